"""One option's condition through one scenario, with its repairs. Every term is 0 unless it is chosen."""

import math

from seawall.network.model import EACH


class Condition:
    """By period, `level` is the condition less the protection, and `alive` is 0 where the condition is.

    `top` is the highest condition that any repair allows. `chosen` is the option's binary.
    """

    def __init__(self, part, network, option, chosen, hits):
        options = network.options
        self.part, self.chosen, self.periods = part, chosen, network.periods
        self.protection, self.capacity = float(options.protection[option]), float(options.capacity[option])
        self.hits = [hit for hit in hits if hit.option in (EACH, option)]
        self.lasting = [hit for hit in self.hits if hit.lasting]
        self.damage = self.repair_cost = 0
        repairs = self._schedule(network.repairs[option])
        self.top = max([1.0, *(repair.ceiling for due in repairs for repair, _ in due)])
        self.level, self.alive = [], []
        level, alive = (1 - self.protection) * chosen, chosen
        for t in range(self.periods):
            self._charge_damage(t, level, float(options.damage_cost[option]))
            kept = math.prod(1 - hit.severity for hit in self.lasting if hit.start == t)
            alive = self._alive(alive, kept, repairs[t])
            level = self._repaired(level, kept * level, repairs[t]) if repairs[t] else kept * level
            self.level.append(level)
            self.alive.append(alive)

    def _schedule(self, repairs):
        """By period, the repairs that may take effect in it, each with its binary."""
        due = [[] for _ in range(self.periods)]
        for repair in repairs:
            starts = []
            for t in range(self.periods - repair.lead_time):
                begun = [hit for hit in self.lasting if hit.start <= t]
                if not begun or any(t < hit.end for hit in begun):
                    continue
                starts.append(self.part.choice())
                due[t + repair.lead_time].append((repair, starts[-1]))
                self.repair_cost += repair.cost * starts[-1]
                if len(starts) > repair.max_per_hit * len(begun):
                    self.part.require(sum(starts) <= repair.max_per_hit * len(begun) * self.chosen)
        return due

    def _charge_damage(self, t, level, price):
        """Hits that start together are charged in row order, each on what the earlier ones left."""
        for hit in self.hits:
            if hit.start == t and not hit.narrow:
                cost = price if hit.damage_cost is None else hit.damage_cost
                if cost:
                    self.damage += cost * self.capacity * hit.severity * level
                level = (1 - hit.severity) * level

    def _alive(self, before, kept, due):
        """It matters for an unlimited capacity, which only a condition of 0 can close."""
        if self.protection > 0:
            return self.chosen
        if kept > 0 and before is self.chosen:
            return before
        survives = before if kept > 0 else 0
        if not due:
            return survives
        useful = [(repair, made) for repair, made in due if repair.ceiling > 0]
        rebuilt = sum(made for repair, made in useful if repair.restores > 0)
        grown = sum(made for repair, made in useful if repair.restores_share > 0)
        alive = self.part.amount(1)
        for bound in (self.chosen, before + rebuilt, survives + rebuilt + grown):
            self.part.require(alive <= bound)
        return alive

    def _repaired(self, before, after, due):
        """level = min(ceiling - protection, after + gain) with a repair, and `after` without one.

        `before` is the last period's level, and `after` is what this period's hits leave of it. The binary
        `capped` says which term of the minimum holds, and `room` is the big-M.
        """
        part = self.part
        room = self.top - self.protection
        level = part.amount(room)
        capped = part.choice()
        most = 0
        part.require(sum(made for _, made in due) <= self.chosen)
        part.require(level >= after)
        part.require(level <= room * self.chosen)
        for repair, made in due:
            units = 0.0
            if repair.restores:
                whole = math.isinf(repair.restores) or not self.capacity
                units = room if whole else min(room, repair.restores / self.capacity)
            largest = units + repair.restores_share * self.top
            gain = units * made + repair.restores_share * (before + self.protection * self.chosen)
            ceiling = repair.ceiling - self.protection
            most += min(room, largest) * made
            part.require(level <= after + gain + room * (self.chosen - made))
            part.require(level <= ceiling * made + room * (self.chosen - made))
            part.require(level >= after + gain - (room + largest) * (self.chosen - made + capped))
            part.require(level >= ceiling * (made + capped - 1) - room * (2 - made - capped))
        part.require(level <= after + most)
        return level

    def share(self, t, kind=None, product=EACH):
        """What the active auto hits leave of the unprotected part: of the site, or of a kind of capacity."""
        share = 1.0
        for hit in self.hits:
            applies = hit.affects in ("", kind) and hit.product in (EACH, product)
            if applies and not hit.lasting and hit.start <= t < hit.end:
                share *= 1 - hit.severity
        return share

    def factor(self, t, kind=None, product=EACH):
        """The availability, or what is left of one kind of capacity."""
        return self.protection * self.chosen + self.share(t, kind, product) * self.level[t]

    def works(self, t, kind, product=EACH):
        """At most 1, and 0 where the factor is."""
        return self.alive[t] if self.protection > 0 or self.share(t, kind, product) > 0 else 0

    def shortfall(self, t, product=EACH):
        """At most 1 less the outbound factor, and 0 unless that factor is between 0 and 1."""
        part, short = self.part, self.part.amount(1)
        works, lost = self.works(t, "outbound", product), self.chosen - self.factor(t, "outbound", product)
        if self.top > 1:
            below = part.choice()
            part.require(below <= works)
            works, lost = below, lost + (self.top - 1) * (1 - below)
        part.require(short <= works)
        part.require(short <= lost)
        return short
