"""Side constraints as a table: limit, candidate, at_most, and if they differ from 1, amounts."""

from subcover.formats.text import FilePath
from subcover.offline.solve import Limit


def read_limits(path: FilePath) -> list[Limit]:
    """Return the limits of a table. `at_most` may stand on one row of a limit, or on all."""
    from subcover.formats.pairs import CANDIDATE_NAMES, long_pairs
    from subcover.formats.tables import read_table

    table = read_table(path, ("limit", "at_most", *CANDIDATE_NAMES))
    columns = (
        table.column(None, ("limit",)),
        table.column(None, CANDIDATE_NAMES),
        table.find("amount"),
    )
    pairs = long_pairs(table, *columns)
    pairs.checked("amount")
    limits = []
    for row, most in enumerate(pairs.of_demand(table.column(None, ("at_most",)), what="limit")):
        members, amounts, _ = pairs.rows.row(row)
        ids = [pairs.candidates[member] for member in members]
        limits.append(
            Limit(pairs.demands[row], dict(zip(ids, amounts.tolist(), strict=True)), most)
        )
    return limits
