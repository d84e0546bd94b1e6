"""What is known of the candidates: their costs, and where given their places and capacities."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from subcover.core.types import Floats, Id

if TYPE_CHECKING:
    from subcover.formats.listing import Listing
    from subcover.formats.table import Table
    from subcover.reading.places import Places


@dataclass
class Offers:
    """What is known of the candidates. `costs` is None where there is no list of them.

    `priced` is whether the costs were given, and are not just 1 each. `geographic` is None if
    it is not known. `table` and `places` are what the sites were read from.
    """

    costs: dict[Id, float] | None = None
    sites: dict[Id, tuple[float, float]] = field(default_factory=dict)
    capacities: dict[Id, float] | None = None
    geographic: bool | None = False
    priced: bool = False
    owned: Sequence[Id] = ()
    table: "Table | None" = None
    places: "Places | None" = None

    def listing(self) -> "Listing | None":
        """Return the table of the sites, if they came from one."""
        from subcover.formats.listing import Listing

        return None if self.table is None else Listing(self.table, tuple(self.sites))

    def locate(self, ids: Sequence[Id], spots: Floats) -> None:
        """Set where the candidates are."""
        self.sites = {site: (x, y) for site, (x, y) in zip(ids, spots.tolist(), strict=True)}
