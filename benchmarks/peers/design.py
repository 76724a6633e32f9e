"""The first stage: options and reserves."""

import numpy as np

from benchmarks.peers.parts import Part


class FirstStage(Part):
    """`opened` fixes the set of open sites; `design`, a `seawall` Design, fixes their options too."""

    def __init__(self, block, network, opened=None, design=None):
        super().__init__(block)
        sites, options = network.sites, network.options
        allowed = range(len(options)) if design is None else design.options.tolist()
        self.chosen = {o: self.choice() for o in allowed if opened is None or options.site[o] in opened}
        self.options = [[o for o in options.of(i) if o in self.chosen] for i in range(len(sites))]
        self.open = [sum(self.chosen[o] for o in own) for own in self.options]
        for i, is_open in enumerate(self.open):
            must_open = sites.must_open[i] or (opened is not None and i in opened)
            self.require(is_open <= int(not sites.must_close[i]))
            if must_open:
                self.require(is_open >= 1)
        for rule in network.site_counts:
            count = sum(self.open[i] for i in rule.sites)
            self.require(count >= rule.min_open)
            if np.isfinite(rule.max_open):
                self.require(count <= rule.max_open)
        self.reserve = {}
        self.cost = sum(float(options.fixed_cost[o]) * chosen for o, chosen in self.chosen.items())
        for i in np.flatnonzero(sites.existing):
            self.cost += float(sites.closing_cost[i]) * (1 - self.open[i])

    def add_reserves(self, network, need, sizes=None):
        """`need` bounds, by product, what any scenario could draw."""
        reserves = network.reserves
        for i, k in np.argwhere(reserves.max_quantity > 0).tolist():
            size = self.reserve[i, k] = self.amount()
            useful = need[k] if sizes is None else sizes[i, k]
            self.require(size <= float(min(reserves.max_quantity[i, k], useful)) * self.open[i])
            if sizes is not None:
                self.require(size == float(sizes[i, k]))
            self.cost += float(reserves.holding_cost[i, k]) * network.periods * size
