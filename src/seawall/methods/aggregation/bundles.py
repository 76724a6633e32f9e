"""Near-optimal duals of the aggregated LP, in a small share of the time that solving it would take.

Nearly all of its rows and columns are the last mile, once for each product. Here a site sends a customer, or
a region of them, all products together in the mix of its demand, and lost sales are pooled by product. That
LP is neither a relaxation nor a restriction. Only its duals are used, and any duals give a valid cut.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from seawall.methods.aggregation.deliveries import Deliveries
from seawall.network.model import Bools, Floats, Ints
from seawall.solver.control import Control
from seawall.solver.highs import LinearProgram
from seawall.solver.program import NONE, Builder

_LOSS_LEVELS_PER_DOUBLING = 4
"""The lost sales of a product are merged where their costs are this close."""
_NEGLIGIBLE_SHARE = 1e-6
_NOT_ZERO = 1e-300


class Pieces(NamedTuple):
    """The columns of the aggregated LP."""

    links: sparse.csc_array
    """Their entries in the rows other than demand."""
    cost: Floats
    most: Floats
    gate: Ints
    """The site that each starts from, or NONE."""
    pattern: Ints


class _Main(NamedTuple):
    """The largest piece of each pattern that a site would use to serve a demand row."""

    delivery: Ints
    amount: Floats
    """How much of the row's demand goes by that pattern."""
    is_first: Bools
    """This marks one for each row and site."""


class BundledLp:
    """`region` and `product` label the demand rows. A bundle is a region's rows that have the same sites."""

    def __init__(
        self, pieces: Pieces, deliveries: Deliveries, region: Ints, product: Ints, control: Control
    ) -> None:
        self._pieces = pieces
        self._deliveries = deliveries
        self._product = product
        self._builder = Builder()
        self._side = np.zeros(pieces.links.shape[0])
        self._builder.rows(len(self._side), 0.0, 0.0)
        self._gated_like: Ints = np.empty(0, dtype=np.int64)
        """For each of the first columns, a piece that opens and closes as it does."""

        is_ordinary = np.ones(len(pieces.cost), dtype=bool)
        is_ordinary[deliveries.column] = False
        ordinary = np.flatnonzero(is_ordinary)
        self._add_gated(pieces.cost[ordinary], pieces.most[ordinary], pieces.links[:, ordinary], ordinary)
        is_lost = pieces.gate[deliveries.column] == NONE
        main = self._main_pieces(np.flatnonzero(~is_lost))
        sources = self._source_sets(main)
        bundle = _numbered(region, sources)
        total = np.bincount(bundle, deliveries.amount)
        rows = self._builder.rows(len(total), total, total)
        self._add_bundles(main, bundle, rows)
        can_be_served = np.isin(deliveries.row, deliveries.row[main.delivery])
        self._add_lost_sales(main, np.flatnonzero(is_lost & can_be_served))
        self._add_lost_bundles(bundle, rows)

        program = self._builder.program()
        self._most = program.upper[: len(self._gated_like)]
        self._openness = np.ones(len(self._most))
        self._lp = LinearProgram(program, control, rescale=False)
        self._lp.use_devex()

    def solve(self, openness: Floats, side: Floats) -> tuple[Floats, float]:
        """Return the duals of the rows other than demand, and the optimum. `openness` is by piece."""
        openness = openness[self._gated_like]
        changed = np.flatnonzero(openness != self._openness)
        self._lp.set_bounds(changed, 0.0, self._most[changed] * openness[changed])
        self._openness = openness
        moved = np.flatnonzero(side != self._side)
        self._lp.set_row_bounds(moved, side[moved], side[moved])
        self._side = side
        if not self._lp.solve():
            return np.zeros(len(side)), math.inf
        return self._lp.duals[: len(side)], self._lp.objective

    def _add_gated(self, cost: Floats, most: Floats, links: sparse.csc_array, like: Ints) -> Ints:
        columns = self._builder.columns(len(cost), cost, 0.0, most)
        entries = links.tocoo()
        self._builder.add(entries.row, columns[entries.col], entries.data)
        self._gated_like = np.append(self._gated_like, like)
        return columns

    def _main_pieces(self, flows: Ints) -> _Main:
        """Return how each site would serve each row by itself: by its cheapest patterns, until they suffice.

        A lane has several patterns where it has several routes, or where a rule binds only some scenarios.
        """
        deliveries = self._deliveries
        pattern = self._pieces.pattern[deliveries.column[flows]]
        largest = flows[_least(pattern, -deliveries.most[flows])]
        offered = np.bincount(np.unique(pattern, return_inverse=True)[1], deliveries.most[flows])
        column = deliveries.column[largest]
        lane = _numbered(deliveries.row[largest], self._pieces.gate[column])
        order = np.lexsort((self._pieces.cost[column] / deliveries.entry[largest], lane))

        lane = lane[order]
        before = np.cumsum(offered[order]) - offered[order]
        before -= before[np.searchsorted(lane, lane)]
        amount = deliveries.amount[deliveries.row[largest[order]]]
        used = np.clip(amount - before, 0.0, offered[order])
        is_used = used > _NEGLIGIBLE_SHARE * amount
        share = used / np.maximum(np.bincount(lane, used), _NOT_ZERO)[lane]
        return _Main(largest[order][is_used], (share * amount)[is_used], before[is_used] == 0)

    def _source_sets(self, main: _Main) -> Ints:
        """Return a number that demand rows share if the same sites can serve them."""
        first = main.delivery[main.is_first]
        site = self._pieces.gate[self._deliveries.column[first]]
        site_codes = np.random.default_rng(0).random(site.max(initial=0) + 1)
        sums = np.bincount(self._deliveries.row[first], site_codes[site], len(self._product))
        return np.unique(sums, return_inverse=True)[1]

    def _add_bundles(self, main: _Main, bundle: Ints, rows: Ints) -> None:
        """Give each site up to three columns for a bundle: its main pieces, the cheaper and the dearer."""
        pieces = self._pieces
        deliveries = self._deliveries
        row = deliveries.row[main.delivery]
        column = deliveries.column[main.delivery]
        site = pieces.gate[column]
        total = np.bincount(bundle, deliveries.amount)
        lane = _numbered(bundle[row], site)
        units = main.amount / deliveries.entry[main.delivery] / np.maximum(total[bundle[row]], _NOT_ZERO)
        mix = sparse.csc_array((units, (column, lane)), shape=(len(pieces.cost), lane.max(initial=-1) + 1))

        main_of_pattern = np.full(pieces.pattern.max() + 1, NONE)
        main_of_pattern[pieces.pattern[column]] = np.arange(len(column))
        members = np.flatnonzero(main_of_pattern[pieces.pattern[deliveries.column]] != NONE)
        own_main = main_of_pattern[pieces.pattern[deliveries.column[members]]]
        cost = pieces.cost[deliveries.column[members]]
        level = np.sign(cost - pieces.cost[column[own_main]]).astype(np.int64)
        part = _numbered(lane[own_main], level)
        example = own_main[_least(part, cost)]
        most = np.bincount(part, deliveries.most[members]).astype(float)
        mean_cost = np.bincount(part, deliveries.most[members] * cost / deliveries.entry[members]) / most
        columns = self._add_gated(mean_cost, most, (pieces.links @ mix)[:, lane[example]], column[example])
        self._builder.add(rows[bundle[row[example]]], columns)

    def _add_lost_bundles(self, bundle: Ints, rows: Ints) -> None:
        """Let a bundle that no open site can send be lost, at the cost of each row's dearest piece."""
        deliveries = self._deliveries
        dearest = np.zeros(len(bundle))
        np.maximum.at(dearest, deliveries.row, self._pieces.cost[deliveries.column] / deliveries.entry)
        total = np.maximum(np.bincount(bundle, deliveries.amount), _NOT_ZERO)
        price = np.bincount(bundle, dearest * deliveries.amount) / total
        self._builder.add(rows, self._builder.columns(len(rows), price))

    def _add_lost_sales(self, main: _Main, lost: Ints) -> None:
        """Let each site undo deliveries of a product, as far as the product's lost sales pay for that."""
        pieces = self._pieces
        deliveries = self._deliveries
        builder = self._builder
        product = self._product[deliveries.row]
        pools = builder.rows(self._product.max() + 1, 0.0, 0.0)

        column = deliveries.column[main.delivery]
        source = _numbered(product[main.delivery], pieces.gate[column])
        amount = main.amount
        most = np.bincount(source, amount).astype(float)
        units = amount / deliveries.entry[main.delivery] / np.maximum(most[source], _NOT_ZERO)
        mean = sparse.csc_array((units, (column, source)), shape=(len(pieces.cost), len(most)))
        example = _least(source, amount)
        undone = self._add_gated(np.zeros(len(most)), most, -(pieces.links @ mean), column[example])
        builder.add(pools[product[main.delivery[example]]], undone)

        cost = pieces.cost[deliveries.column[lost]] / deliveries.entry[lost]
        level = np.rint(_LOSS_LEVELS_PER_DOUBLING * np.arcsinh(cost) / np.log(2)).astype(np.int64)
        part = _numbered(product[lost], level)
        most = np.bincount(part, deliveries.most[lost])
        columns = builder.columns(
            len(most), np.bincount(part, deliveries.most[lost] * cost) / most, 0.0, most
        )
        builder.add(pools[product[lost[_least(part, cost)]]], columns, -1.0)


def _numbered(first: Ints, second: Ints) -> Ints:
    """Number the distinct pairs from 0."""
    second = second - second.min(initial=0)
    return np.unique(first * (second.max(initial=0) + 1) + second, return_inverse=True)[1]


def _least(group: Ints, values: Floats) -> Ints:
    """Return the index of the least value in each group, in the order of the groups."""
    order = np.lexsort((values, group))
    return np.asarray(order[np.diff(group[order], prepend=-1) != 0])
