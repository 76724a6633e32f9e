"""The cost of the (Q, r) policies, by cuts.

`a sqrt(M) + b sqrt(V)` is submodular in the set of customers served. So for any order of them, their marginal
costs in that order give a linear cut that never overstates it and is exact on the order's leading sets.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from seawall.network.model import Floats, Ints

_RELATIVE_TOLERANCE = 1e-7
_ABSOLUTE_TOLERANCE = 1e-6
"""The solver may leave a cut violated by this much scaled money, so adding it again would never end."""


class Pools(NamedTuple):
    """A pool is a site's policy for a product and period group. Its members are the flows it may serve."""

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
        """Return each pool's true cost at a point where the flows are integer."""
        served = np.round(values[self.member])
        sums = (np.bincount(self.pool, part * served, len(self.column)) for part in (self.cycle, self.safety))
        return np.asarray(sum(np.sqrt(total) for total in sums), dtype=float)

    def cuts(self, values: Floats, tolerance: float = _RELATIVE_TOLERANCE) -> sparse.csr_array:
        """Return the rows `cost - marginal costs @ flows >= 0` that the point violates."""
        order = np.lexsort((-values[self.member], self.pool))
        pool = self.pool[order]
        member = self.member[order]
        first = np.searchsorted(pool, pool)
        marginal = np.zeros(len(pool))
        for part in (self.cycle[order], self.safety[order]):
            before = np.cumsum(part) - part
            before = np.maximum(before - before[first], 0.0)
            marginal += np.sqrt(before + part) - np.sqrt(before)
        needed = np.bincount(pool, marginal * values[member], len(self.column))
        violated = needed - values[self.column] > tolerance * needed + _ABSOLUTE_TOLERANCE
        row = np.cumsum(violated) - 1
        kept = violated[pool]
        rows = np.concatenate([row[violated], row[pool[kept]]])
        columns = np.concatenate([self.column[violated], member[kept]])
        entries = np.concatenate([np.ones(violated.sum()), -marginal[kept]])
        return sparse.csr_array((entries, (rows, columns)), shape=(int(violated.sum()), len(values)))


NO_POOLS = Pools(*(np.empty(0, dtype=np.int64),) * 3, np.empty(0), np.empty(0))
