"""Networks and results for the report's tests."""

import html
import re

import numpy as np
import pandas as pd

from seawall.methods import solve
from seawall.reading import read
from seawall.results.outcome import Outcome
from seawall.solver.control import Control

HOSTILE = {
    "North": "<script>alert(1)</script>", "South": "%{x} <b>x</b>", "Spare": "<!--<script>", "Oslo": "=1+1",
    "Rome": "007", "flood": "</script>&amp;$a$", "strike": "2024-01-01", "depot": "<a href='x'>t</a>",
}  # fmt: skip


def frame(columns, *rows):
    return pd.DataFrame(list(rows), columns=columns.split())


def two_depots(names=None):
    """Worked by hand. North and South open, for 200, and each serves its own city at 1: 2 * 50 = 100.

    In the flood (10%) North is down in period 2. South has 20 to spare and sends them to Oslo at 5; the
    other 10 are lost at 50: 100 + 500 - 30 = 570 more. In the strike (20%) the lane from South to Rome is
    shut in period 1, so North sends Rome's 20 at 5 and South sends Oslo 10 at 5: 100 + 50 - 30 = 120
    more. The total is 200 + 100 + 57 + 24 = 381.
    """
    tables = {
        "sites": frame(
            "site tier lat lon fixed_cost capacity existing",
            ("North", "depot", 55.7, 12.6, 100, 40, False),
            ("South", "depot", 45.5, 9.2, 100, 40, True),
            ("Spare", "depot", 48.9, 2.4, 9000, 40, True),
        ),
        "customers": frame(
            "customer lat lon demand penalty", ("Oslo", 59.9, 10.8, 30, 50), ("Rome", 41.9, 12.5, 20, 50)
        ),
        "lanes": frame(
            "origin destination cost",
            ("North", "Oslo", 1), ("North", "Rome", 5), ("South", "Oslo", 5), ("South", "Rome", 1),
            ("Spare", "Rome", 9),
        ),
        "scenarios": frame("scenario probability", ("flood", 0.1), ("strike", 0.2)),
        "disruptions": frame(
            "scenario site origin destination start duration",
            ("flood", "North", "", "", 2, 1), ("strike", "", "South", "Rome", 1, 1),
        ),
        "settings": frame("setting value", ("periods", 2)),
    }  # fmt: skip
    return {name: table.map(lambda cell: (names or {}).get(cell, cell)) for name, table in tables.items()}


def control():
    return Control(gap=1e-6, workers=1)


def solved(source, name="depots", **settings):
    return solve(read(source, settings, name=name), control())


def text_of(page):
    """A page's words, without its scripts and tags."""
    body = page[page.index("<main>") : page.index("</main>")]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


def noise(like, sites, customers, scenarios, periods, lanes):
    """A large result, made up: every flow is random in every scenario, which is the worst case for size."""
    rng = np.random.default_rng(0)

    def places(key, size, **more):
        spots = {"lat": rng.uniform(-40, 65, size), "lon": rng.uniform(-130, 150, size)}
        return pd.DataFrame({key: [f"{key} number {n}" for n in range(size)], **spots, **more})

    opened, served = (
        places("site", sites, capacity=100.0),
        places("customer", customers, demand=1.0, penalty=9.0),
    )
    links = pd.DataFrame(
        {"origin": np.resize(opened["site"], lanes), "destination": np.resize(served["customer"], lanes)}
    )
    links = links.drop_duplicates().assign(cost=1.0)
    network = read({"sites": opened, "customers": served, "lanes": links}, {"periods": periods})
    names = pd.DataFrame({"scenario": ["normal", *(f"scenario {n}" for n in range(scenarios))]})
    frames = names.merge(pd.DataFrame({"period": range(1, periods + 1)}), how="cross")
    flows = frames.merge(links[["origin", "destination"]], how="cross")
    extra = np.append(0.0, rng.uniform(1, 1e3, scenarios))
    tables = {
        "design": opened[["site", "capacity"]].assign(option="", tier="", fixed_cost=0.0, protection=0.0),
        "scenarios": names.assign(
            probability=1 / len(names),
            recovery_time=np.nan,
            cost=1 + extra,
            increase=extra,
            lost=0.0,
            fill_rate=1.0,
        ),
        "costs": names.assign(component="transport", cost=1 + extra),
        "flows": flows.assign(route="", product="", quantity=rng.uniform(1, 100, len(flows))),
        "service": frames.assign(demand=1.0, lost=0.0, capacity=1.0),
    }
    return Outcome(network, like.summary, tables)
