"""Send an instance to the solver that suits its demands."""

import dataclasses

from subcover.core.instance import Instance
from subcover.core.rows import stack
from subcover.offline.effort import Effort
from subcover.offline.linear.cover import solve_linear
from subcover.offline.linear.matrix import matrix_of
from subcover.offline.records import Found


def solve_instance(instance: Instance, method: str, effort: Effort) -> Found:
    """Return candidates that cover an instance, by `auto`, `greedy` or `exact`, and a bound."""
    instance = linearised(instance)
    if not instance.others:
        matrix = matrix_of(instance.rows, instance.costs, instance.held, instance.excluded)
        found = solve_linear(matrix, method, effort)
        return found._replace(picks=matrix.columns[found.picks])
    from subcover.offline.general.cover import solve_general
    from subcover.offline.general.pool import Pool
    from subcover.offline.general.wide import is_wide, solve_wide

    if is_wide(instance, method):
        return solve_wide(instance, method, effort)[0]
    pool = Pool(instance)
    found = solve_general(pool, method, effort)
    return found._replace(picks=pool.candidates[found.picks])


def linearised(instance: Instance) -> Instance:
    """Return an instance with the same covers, in which every demand that can be rows is rows."""
    parts, others = [instance.rows], []
    for demand in instance.others:
        rows = demand.as_rows()
        if rows is None:
            others.append(demand)
        else:
            parts.append(rows._replace(members=demand.support[rows.members]))
    return dataclasses.replace(instance, rows=stack(parts), others=others, weights=None)
