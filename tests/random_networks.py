"""Tiny valid networks, each a seeded random mix of the format's tables, columns and settings.

Some are infeasible on purpose. Keywords force a feature on or off: `random_network(7, policy=True)`.
"""

import random
from collections import defaultdict

import pandas as pd

from seawall.reading import read

CHANCES = {
    "periods": 0.5, "products": 0.5, "plants": 0.5, "bom": 0.4, "options": 0.5, "unlimited": 0.35,
    "statuses": 0.3, "tiers": 0.3, "coordinates": 0.3, "must_serve": 0.2, "single": 0.3, "policy": 0.15,
    "supply": 0.4, "lateral": 0.3, "routes": 0.3, "limits": 0.35, "stock": 0.5, "reserves": 0.35,
    "surge": 0.35, "repairs": 0.4, "recovery_time": 0.5, "narrow": 0.45, "lane_hits": 0.4,
    "scenario_rows": 0.4, "cvar": 0.35, "weight": 0.3, "non_resiliency": 0.2, "operating": 0.6, "damage": 0.5,
}  # fmt: skip
FUTURES = ("listed",) * 6 + ("hazards", "hazards", "failures", "failures", "none")

UNIT_COSTS = (
    "handling_cost", "surge_cost", "damage_cost", "penalty", "unit_cost", "lanes.cost", "cost_per_distance",
    "holding_cost", "use_cost",
)  # fmt: skip
LUMP_COSTS = ("fixed_cost", "operating_cost", "closing_cost", "order_cost", "repairs.cost")
QUANTITIES = (
    "capacity", "inbound_capacity", "storage_capacity", "critical_flow", "demand", "demand.quantity", "std",
    "initial_stock", "max_quantity", "restores",
)  # fmt: skip


def random_tables(seed, future=None, **features):
    """DataFrames by table name, with `settings` as one wide row."""
    unknown = set(features) - set(CHANCES)
    assert not unknown, f"no such features: {unknown}"
    return _Draw(seed, future, features).tables()


def random_network(seed, future=None, **features):
    return network_of(random_tables(seed, future, **features), f"seed-{seed}")


def network_of(tables, name="network", **settings):
    own = tables["settings"].to_dict("records")[0]
    return read({t: frame for t, frame in tables.items() if t != "settings"}, own | settings, name=name)


def times(tables, factor, columns):
    """The tables with some columns, each given as `column` or `table.column`, multiplied."""
    return {
        table: frame.assign(
            **{c: frame[c] * factor for c in frame if c in columns or f"{table}.{c}" in columns}
        )
        for table, frame in tables.items()
    }


def scaled(tables, money=1.0, quantity=1.0):
    """In other units, so that every cost is `money * quantity` times what it was."""
    return times(times(tables, money, UNIT_COSTS + LUMP_COSTS), quantity, QUANTITIES + LUMP_COSTS)


class _Draw:
    def __init__(self, seed, future, features):
        rng = self.rng = random.Random(seed)
        on = {name: rng.random() < chance for name, chance in CHANCES.items()} | features
        drawn = rng.choice(FUTURES)
        self.future = future or drawn
        self.on = {name for name, value in on.items() if value}
        self.periods = rng.choice((2, 3, 3, 4)) if "periods" in self.on else 1
        if self.periods > 1 or self.future not in ("listed", "hazards"):
            self.on.discard("recovery_time")
        if "recovery_time" in self.on or self.future == "none":
            self.on.discard("repairs")
        if "policy" in self.on:
            self.on.add("single")
        if "bom" in self.on:
            self.on |= {"supply", "products"}
        self.depots = ["D1", "D2", "D3"][: 2 if self.on & {"plants", "policy"} else rng.choice((2, 3))]
        self.plants = ["P1", "P2"][: rng.choice((1, 2))] if "plants" in self.on else []
        self.customers = ["C1", "C2", "C3"][: rng.choice((2, 3))]
        self.goods = ["ale", "007"][: 1 if "bom" in self.on else 2] if "products" in self.on else []
        self.products = self.goods + ["malt"] * ("bom" in self.on)
        self.scenarios = ["flood", "strike", "normal"][: rng.choice((1, 2, 2, 3))] * (self.future == "listed")
        self.unlimited = {site for site in self.sites if "unlimited" in self.on and rng.random() < 0.5}
        self.with_options, self.pairs = [], []
        self.rows, self.settings = defaultdict(list), {"format_version": 1, "periods": self.periods}

    @property
    def sites(self):
        return self.plants + self.depots

    def tables(self):
        steps = (
            self.add_sites, self.add_options, self.add_demand, self.add_supply, self.add_lanes,
            self.add_limits, self.add_inventory, self.add_reserves, self.add_repairs, self.add_settings,
            getattr(self, f"add_{self.future}"),
        )  # fmt: skip
        for step in steps:
            step()
        tables = {name: pd.DataFrame(rows).dropna(axis=1, how="all") for name, rows in self.rows.items()}
        given = {name: value for name, value in self.settings.items() if value is not None}
        return tables | {"settings": pd.DataFrame([given])}

    def add(self, table, **cells):
        self.rows[table].append(cells)

    def number(self, low, high, chance=1.0, needs=None):
        """Blank unless the chance comes up and the feature is on."""
        value = round(self.rng.uniform(low, high), 2)
        return value if self.rng.random() < chance and (needs is None or needs in self.on) else None

    def pick(self, *choices, needs=None):
        value = self.rng.choice(choices)
        return value if needs is None or needs in self.on else None

    def chance(self, chance, needs=None):
        return self.rng.random() < chance and (needs is None or needs in self.on)

    def site_key(self):
        return self.pick(*self.sites, "dc")

    def period(self):
        return self.rng.randint(1, self.periods)

    def product(self):
        return self.pick(None, *self.products)

    def varied_scenarios(self):
        return [name for name in self.scenarios if self.chance(0.4, "scenario_rows")]

    def place(self):
        return {"lat": self.number(45, 48), "lon": self.number(2, 6)}

    def add_sites(self):
        for site in self.sites:
            finite, existing = site not in self.unlimited, self.chance(0.4, "statuses")
            self.add(
                "sites",
                site=site,
                tier="plant" if site in self.plants else "dc",
                **self.place(),
                status=self.pick(None, None, "candidate", "open", "open", "closed", needs="statuses"),
                existing=existing or None,
                closing_cost=self.number(0, 300, existing),
                fixed_cost=self.number(20, 350, 0.9),
                operating_cost=self.number(5, 120, 0.7, "operating"),
                handling_cost=self.number(0, 2, 0.5),
                capacity=self.number(30, 140, finite),
                inbound_capacity=self.number(30, 120, 0.4 * finite, "limits"),
                storage_capacity=self.number(5, 50, 0.4 * finite, "limits"),
                protection=self.pick(None, None, None, None, 1, 0.3 if finite else None),
                damage_cost=self.number(0.2, 3, 0.7 * finite, "damage"),
                surge_share=self.pick(None, 0.25, 0.6, 1, needs="surge"),
                surge_cost=self.number(0.5, 9, 0.85, "surge"),
                time_to_recover=self.number(0.1, 0.9),
                complexity=self.pick(None, 0, 2.5),
                critical_flow=self.number(10, 90 * self.periods, 0.5),
                criticality=self.pick(None, 3),
            )
        if "tiers" in self.on:
            least = self.pick(None, 1, 2)
            self.add(
                "tiers", tier=self.pick("dc", None), min_open=least, max_open=self.pick(least or 1, 2, 3)
            )

    def add_options(self):
        for site in self.sites:
            if self.chance(0.6, "options"):
                finite = site not in self.unlimited
                self.with_options.append(site)
                self.add("options", site=site, option="plain", fixed_cost=self.number(10, 150, 0.5))
                self.add(
                    "options",
                    site=site,
                    option="strong",
                    fixed_cost=self.number(60, 400),
                    operating_cost=self.number(0, 60, 0.4, "operating"),
                    capacity=self.number(40, 160, 0.5),
                    inbound_capacity=self.number(40, 160, 0.2),
                    storage_capacity=self.number(0, 60, 0.2),
                    protection=self.pick(None, 1, *[0.4, 0.7] * finite),
                    damage_cost=self.number(0, 1, 0.4 * finite, "damage"),
                )

    def add_demand(self):
        self.settings["penalty"] = self.number(25, 60, "must_serve" not in self.on)
        self.settings["must_serve_normal"] = self.chance(0.15) or None
        for customer in self.customers:
            self.add(
                "customers",
                customer=customer,
                **self.place(),
                demand=self.number(5, 30),
                std=self.number(1, 8, 0.8),
                penalty=self.number(8, 70, 0.5),
                single_source="policy" in self.on or self.chance(0.6, "single"),
            )
        for product in self.goods:
            self.add("demand", customer=self.pick(None, "C1"), product=product, quantity=self.number(4, 25))
        if self.chance(0.6, "periods"):
            self.add("demand", customer="C2", period=self.period(), quantity=self.pick(0, 45, 70), std=3)
        for scenario in self.varied_scenarios():
            cells = {"quantity": self.number(0, 50), "penalty": self.number(5, 90, 0.5)}
            self.add("demand", customer=self.pick(None, *self.customers), scenario=scenario, **cells)

    def add_supply(self):
        if "supply" not in self.on:
            return
        makers = self.plants or self.depots
        for site in makers:
            cells = {"unit_cost": self.number(0.5, 4), "capacity": self.number(20, 120, 0.6)}
            self.add("supply", site=site, product=self.pick(None, None, *self.goods), **cells)
        if self.chance(0.5, "periods"):
            self.add("supply", site=makers[0], period=self.period(), unit_cost=self.number(4, 15))
        for scenario in self.varied_scenarios():
            cells = {"unit_cost": self.number(1, 12), "capacity": self.number(0, 40, 0.5)}
            self.add("supply", site=self.pick(*self.sites), scenario=scenario, **cells)
        if "bom" in self.on:
            self.add(
                "supply", site=makers[-1], product="malt", unit_cost=1, capacity=self.number(40, 200, 0.6)
            )
            self.add("bom", product="ale", component="malt", quantity=self.pick(0.5, 1, 2))
            if self.chance(0.3):
                self.add("bom", site=makers[0], product="ale", component="malt", quantity=1.5)

    def add_lanes(self):
        if "coordinates" in self.on:
            self.settings["cost_per_distance"] = self.pick(0.01, 0.03)
            self.settings["distance_unit"] = self.pick(None, "mi")
            self.settings["circuity"] = self.pick(None, 1.2)
            self.settings["max_distance"] = self.pick(None, 220)
        self.pairs = [(depot, customer) for depot in self.depots for customer in self.customers]
        if "coordinates" in self.on and not self.on & {"plants", "lateral", "routes", "lane_hits"}:
            return
        self.add("lanes", origin="dc", destination="customers", cost=self.number(2, 6))
        for origin, destination in self.rng.sample(self.pairs, 3):
            self.add(
                "lanes",
                origin=origin,
                destination=destination,
                cost=self.number(0.5, 10),
                capacity=self.number(8, 50, 0.5),
                complexity=self.pick(None, 0, 2),
                distance=self.number(20, 200, 0.3),
                cost_per_distance=self.pick(None, None, 0.02),
            )
        self.add_other_lanes()

    def add_other_lanes(self):
        if self.plants:
            self.add("lanes", origin="plant", destination="dc", cost=self.number(0.5, 3))
            self.add("lanes", origin="P1", destination="D1", capacity=self.number(15, 70))
        if len(self.plants) > 1 and "bom" in self.on:
            self.add("lanes", origin="P2", destination="P1", product="malt", cost=self.number(0.2, 2))
        if "lateral" in self.on:
            self.add(
                "lanes", origin="dc", destination="dc", cost=self.pick(0, 0.7), capacity=self.pick(None, 25)
            )
        if "routes" in self.on:
            self.settings["single_route"] = self.chance(0.6)
            for origin, destination in self.rng.sample(
                self.pairs + [("P1", "D1")] * 2 * bool(self.plants), 2
            ):
                if not any(r.get("route") and r["origin"] == origin for r in self.rows["lanes"]):
                    cells = {"cost": self.number(0.2, 5), "capacity": self.number(5, 30, 0.8)}
                    self.add("lanes", origin=origin, destination=destination, route="rail", **cells)
        if self.chance(0.3, "periods"):
            self.add(
                "lanes", origin="D1", destination="customers", period=self.period(), cost=self.number(5, 20)
            )
        if self.goods and self.chance(0.3):
            self.add("lanes", origin="D2", destination="C1", product=self.goods[0], cost=self.number(0, 9))
        for scenario in self.varied_scenarios():
            origin, destination = self.pick(*self.pairs)
            cells = {"cost": self.number(0, 15), "capacity": self.number(0, 20, 0.4)}
            self.add("lanes", origin=origin, destination=destination, scenario=scenario, **cells)

    def add_limits(self):
        for site in self.rng.sample([*self.sites, "dc"], 2) if "limits" in self.on else ():
            self.add(
                "limits",
                site=site,
                product=self.product(),
                period=self.pick(None, None, self.period()),
                capacity=self.number(10, 60),
                inbound_capacity=self.number(10, 60, 0.4),
                storage_capacity=self.number(0, 25, 0.4),
            )

    def add_inventory(self):
        if not self.on & {"stock", "policy"}:
            return
        stocked = "stock" in self.on and "recovery_time" not in self.on
        site, level = self.pick("dc", "D1"), self.pick(None, 0.5, 0.9, 0.98, needs="policy")
        self.add(
            "inventory",
            site=site,
            product=self.product() if "policy" not in self.on else None,
            holding_cost=self.number(0.2, 2.5),
            initial_stock=self.number(0, 40, 0.6 * stocked),
            order_cost=self.number(5, 90, 0.7 if level else 1, "policy"),
            lead_time=self.number(0.2, 3, 1 if level else 0.5, "policy"),
            service_level=level,
        )
        if self.plants and self.chance(0.5, "stock"):
            self.add(
                "inventory", site="plant", holding_cost=self.pick(0, 0.3), initial_stock=20 * stocked or None
            )
        if self.chance(0.3, "periods"):
            self.add("inventory", site=site, period=self.period(), holding_cost=self.number(2, 6))
        for scenario in self.varied_scenarios():
            cells = {"holding_cost": self.number(1, 5), "initial_stock": self.number(0, 20, 0.5 * stocked)}
            self.add("inventory", site=site, scenario=scenario, **cells)

    def add_reserves(self):
        for site in self.rng.sample([*self.sites, "dc"], 2) if "reserves" in self.on else ():
            cells = {"max_quantity": self.number(5, 40, 0.6), "holding_cost": self.number(0.05, 1.5, 0.9)}
            self.add("reserves", site=site, product=self.product(), use_cost=self.number(0, 12), **cells)

    def add_repairs(self):
        if "repairs" not in self.on:
            return
        site = self.pick(None, None, "dc")
        lead_time, ceiling = self.pick(None, *range(min(self.periods, 3))), self.pick(None, None, 0.8, 1.3)
        self.add(
            "repairs",
            site=site,
            repair="rebuild",
            cost=self.number(20, 500),
            lead_time=lead_time,
            ceiling=ceiling,
        )
        for site in self.sites:
            if self.chance(0.6):
                units = self.number(5, 40, 0.6 * (site not in self.unlimited))
                self.add(
                    "repairs",
                    site=site,
                    option=self.pick(None, "strong") if site in self.with_options else None,
                    repair="patch",
                    cost=self.number(0, 80),
                    restores=units,
                    restores_share=self.number(0.1, 0.7, 0.3 if units else 1),
                    lead_time=self.pick(None, None, min(1, self.periods - 1)),
                    max_per_hit=self.pick(None, 1, 2),
                    ceiling=self.pick(None, 0.6, 1.5, 2),
                )

    def add_settings(self):
        self.settings["cvar_weight"] = self.pick(0.3, 0.7, 1, needs="cvar")
        self.settings["cvar_level"] = self.pick(None, 0, 0.5, 0.8, needs="cvar")
        self.settings["resilience_weight"] = self.pick(0, 0.4, 0.9, needs="weight")
        plans = max(len(self.scenarios) + 1, 3 * (self.future != "none"))
        typical = plans * self.periods * (len(self.customers) + len(self.plants)) + len(self.sites)
        self.settings["max_non_resiliency"] = self.number(0.3 * typical, 1.2 * typical, 1, "non_resiliency")

    def timing(self, lasting):
        duration = self.pick(None, None, 0, 1) if lasting else self.pick(None, 1, 1, 2)
        return {"duration": duration if self.periods > 1 else None, "recovery": "repair" if lasting else None}

    def add_none(self):
        """Nothing can go wrong."""

    def add_failures(self):
        timing = self.timing("repairs" in self.on)
        self.settings |= {f"failure_{name}": value for name, value in timing.items()}
        self.settings |= {"max_failures": self.pick(1, 1, 2), "failure_severity": self.pick(None, 0.6)}
        self.settings["failure_start"] = self.rng.randint(1, max(self.periods - 1, 1))

    def add_hazards(self):
        self.settings |= {"samples": self.pick(3, 4, 6), "seed": self.rng.randrange(100)}
        for hazard in ("quake", "storm"):
            cells = self.timing("repairs" in self.on and (hazard == "quake" or self.chance(0.5)))
            if "recovery_time" in self.on:
                ranged = {"recovery_time_min": 0.1, "recovery_time_max": 0.9}
                cells |= self.pick(ranged, {"recovery_time_from_sites": True})
            if hazard == "quake":
                cells |= self.place() | {"radius": self.number(250, 450)}
            cells |= {"hit_probability": self.pick(None, 0.6), "severity": self.pick(None, 0.5)}
            self.add(
                "hazards", hazard=hazard, probability=self.pick(0.3, 0.5), start=self.pick(None, 1), **cells
            )
        cells = {"hit_probability": self.pick(None, 0.8), "severity": self.pick(None, 0.7)}
        self.add("exposure", hazard=self.pick(None, "storm"), site=self.site_key(), **cells)

    def add_listed(self):
        weights = [self.pick(0, 1, 2, 3, 5, 8) for _ in self.scenarios]
        total = sum(weights) + self.pick(0, 2, 10) or 1
        for scenario, weight in zip(self.scenarios, weights, strict=True):
            self.add(
                "scenarios",
                scenario=scenario,
                probability=weight / total,
                demand_factor=self.pick(None, None, None, 0, 0.7, 1.4, 1.4),
                recovery_time=self.pick(None, 0.25, 0.6, 1, needs="recovery_time"),
            )
            for _ in range(self.pick(1, 2, 3)):
                self.add_site_hit(scenario)
            if self.chance(0.7, "lane_hits"):
                origin, destination = self.pick(*self.pairs, ("dc", "C1"), ("D1", "customers"))
                rail = any(r.get("route") and r["destination"] == destination for r in self.rows["lanes"])
                cells = {"origin": origin, "destination": destination, "start": self.period()}
                if rail and self.chance(0.5):
                    cells |= {"origin": "dc", "route": "rail"}
                self.add(
                    "disruptions",
                    scenario=scenario,
                    severity=self.pick(None, 0.5),
                    **cells,
                    **self.timing(False),
                )
        if "repairs" in self.on:
            cells = {"scenario": self.pick(None, self.scenarios[0]), "severity": self.pick(None, 0.5, 0.8)}
            self.add("disruptions", site=self.pick("dc", "D1"), start=1, recovery="repair", **cells)
        self.stretch_recovery_times()

    def add_site_hit(self, scenario):
        site, narrow = self.site_key(), self.chance(0.5, "narrow")
        cells = self.timing(not narrow and self.chance(0.6, "repairs"))
        if narrow:
            cells["product"] = self.product()
            cells["affects"] = self.pick(
                "outbound", "inbound", "storage", "supply", *[None] * 2 * bool(cells["product"])
            )
        elif site in self.sites and site not in self.unlimited:
            cells["damage_cost"] = self.number(0, 4, 0.3, "damage")
        cells["option"] = self.pick(None, "plain", "strong") if site in self.with_options else None
        severity = self.pick(None, 1, 0.3, 0.5, 0.85)
        self.add("disruptions", scenario=scenario, site=site, start=self.period(), severity=severity, **cells)

    def stretch_recovery_times(self):
        """Beyond a period, where the objective stays well posed."""
        first = self.rows["scenarios"][0]
        others = sum(row["probability"] for row in self.rows["scenarios"][1:])
        if (
            self.chance(0.5, "recovery_time")
            and "cvar" not in self.on
            and 2 * first["probability"] + others <= 1
        ):
            first["recovery_time"] = 2
