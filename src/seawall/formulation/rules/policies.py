"""The cost of the (Q, r) policies, by cuts.

`a sqrt(M) + b sqrt(V)` is submodular in the set of customers served. So for any order of them, their marginal
costs in that order give a linear cut that never overstates it and is exact on the order's leading sets.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from seawall.formulation.builder import ScenarioBuilder
from seawall.network.model import Floats, Ints
from seawall.results.plan import policy_rates


class Pools(NamedTuple):
    """A pool is one site's policy for one product and stage. Its members are the flows that it may serve."""

    column: Ints
    """By pool: its cost."""
    pool: Ints
    member: Ints
    cycle: Floats
    safety: Floats
    """By member: the pool costs `sqrt(sum of cycle) + sqrt(sum of safety)` over the members served."""

    def renumbered(self, columns: Ints, pools_before: int) -> "Pools":
        return Pools(
            columns[self.column], self.pool + pools_before, columns[self.member], self.cycle, self.safety
        )

    def costs(self, values: Floats) -> Floats:
        """Each pool's true cost at a point where the flows are whole."""
        served = np.round(values[self.member])
        sums = (np.bincount(self.pool, part * served, len(self.column)) for part in (self.cycle, self.safety))
        return np.asarray(sum(np.sqrt(total) for total in sums), dtype=float)

    def cuts(self, values: Floats, tolerance: float = 1e-7) -> sparse.csr_array:
        """The rows `cost - marginal costs @ flows >= 0` that the point violates."""
        order = np.lexsort((-values[self.member], self.pool))
        pool, member = self.pool[order], self.member[order]
        first = np.searchsorted(pool, pool)
        marginal = np.zeros(len(pool))
        for part in (self.cycle[order], self.safety[order]):
            before = np.cumsum(part) - part
            before = np.maximum(before - before[first], 0.0)
            marginal += np.sqrt(before + part) - np.sqrt(before)
        needed = np.bincount(pool, marginal * values[member], len(self.column))
        violated = needed - values[self.column] > tolerance * needed + 1e-6
        row, kept = np.cumsum(violated) - 1, violated[pool]
        rows = np.concatenate([row[violated], row[pool[kept]]])
        columns = np.concatenate([self.column[violated], member[kept]])
        entries = np.concatenate([np.ones(violated.sum()), -marginal[kept]])
        return sparse.csr_array((entries, (rows, columns)), shape=(int(violated.sum()), len(values)))


NO_POOLS = Pools(*(np.empty(0, dtype=np.int64),) * 3, np.empty(0), np.empty(0))


def add_policies(draft: ScenarioBuilder) -> Pools:
    """A column for each pool's cost, which only cuts hold up."""
    arcs, inventory, sites = draft.arcs, draft.operations.inventory, draft.shape[0]
    period = draft.groups.period[arcs.group]
    members = np.flatnonzero(
        (arcs.destination >= sites) & inventory.policy[arcs.origin, arcs.product, period]
    )
    if not len(members):
        return NO_POOLS
    site, product, group, period = (a[members] for a in (arcs.origin, arcs.product, arcs.group, period))
    cycle, safety = (rate / draft.units.money for rate in policy_rates(inventory, (site, product, period)))
    std = (
        draft.operations.demand.std[arcs.destination[members] - sites, product, period]
        * draft.scenario.demand_factor
    )
    codes = np.ravel_multi_index((site, product, group), draft.shape)
    _, first, pool = np.unique(codes, return_index=True, return_inverse=True)
    cycle, safety = cycle**2 * arcs.upper[members], (safety * std) ** 2
    most = np.sqrt(np.bincount(pool, cycle)) + np.sqrt(np.bincount(pool, safety))
    columns = draft.builder.columns(len(first), draft.groups.length[group[first]], 0.0, most * (1 + 1e-6))
    return Pools(columns, pool, draft.flows.column[members], cycle, safety)
