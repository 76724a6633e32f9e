"""One network in the making: its features, its names, its rows so far, and the dice."""

import random
from collections import defaultdict

import pandas as pd

CHANCES = {
    "periods": 0.5, "products": 0.5, "plants": 0.5, "bom": 0.4, "options": 0.5, "unlimited": 0.35,
    "statuses": 0.3, "tiers": 0.3, "coordinates": 0.3, "must_serve": 0.2, "single": 0.3, "policy": 0.15,
    "supply": 0.4, "lateral": 0.3, "routes": 0.3, "limits": 0.35, "stock": 0.5, "reserves": 0.35,
    "surge": 0.35, "repairs": 0.4, "recovery_time": 0.5, "narrow": 0.45, "lane_hits": 0.4,
    "scenario_rows": 0.4, "cvar": 0.35, "weight": 0.3, "non_resiliency": 0.2, "operating": 0.6, "damage": 0.5,
}  # fmt: skip
ADDITIONS = {
    "throughput": 0.25, "floors": 0.25, "rules": 0.4, "co2": 0.25, "bases": 0.3, "shipments": 0.3,
    "tariffs": 0.25, "areas": 0.25, "transit": 0.4, "surprise": 0.45, "any_period": 0.25, "labels": 0.15,
    "untiered": 0.2, "shared_name": 0.15,
}  # fmt: skip
"""The chances of the features beyond the base model, in a network that is drawn with `additions`."""
NEEDS = {"transit": ("periods", "plants"), "surprise": ("periods", "stock"), "floors": ("stock",)}
"""What an addition would do little without. It mostly switches these on, unless a keyword says otherwise."""
FUTURES = ("listed",) * 6 + ("hazards", "hazards", "failures", "failures", "none")


class Draw:
    def __init__(self, seed, future, features, additions):
        rng = self.rng = random.Random(seed)
        on = {name: rng.random() < chance for name, chance in CHANCES.items()} | features
        own = random.Random(f"additions {seed}")
        on = {name: own.random() < chance and additions for name, chance in ADDITIONS.items()} | on
        needed = [need for name, needs in NEEDS.items() if on[name] for need in needs]
        on |= {need: True for need in needed if own.random() < 0.85} | features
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
