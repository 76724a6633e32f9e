"""Networks for the model of Dehghani Sadrabadi, Jafari-Nodoushan and Bozorgi-Amiri (2021).

The sizes are those of their Table 2. The paper gives no values, so all of them are ours.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from seawall.examples.frames import (
    Tables,
    drawn,
    grid,
    numbered,
    records,
    refuse_size,
    settings,
    stack,
    streams,
)


class Size(NamedTuple):
    suppliers: int
    depots: int
    plants: int
    dcs: int
    customers: int
    materials: int
    products: int
    routes: int
    scenarios: int
    periods: int


SIZES = {
    "1": Size(5, 4, 4, 5, 4, 7, 5, 3, 5, 5),
    "2": Size(6, 7, 5, 7, 6, 6, 7, 5, 7, 6),
    "3": Size(7, 8, 7, 8, 8, 9, 9, 7, 9, 8),
}
MEAN_DEMAND = 50
SPARE = 2.2
"""Each tier's candidates together can carry this many times the mean need."""
LIMITS = records(
    "tier kind column scale",
    ("supplier", "material", "capacity", 1.0),
    ("depot", "material", "capacity", 1.0),
    ("depot", "material", "storage_capacity", 0.8),
    ("plant", "material", "storage_capacity", 0.8),
    ("plant", "product", "capacity", 1.1),
    ("dc", "product", "capacity", 1.0),
    ("dc", "product", "inbound_capacity", 1.0),
)
LINKS = records(
    "tier next",
    *(("supplier", "depot"), ("depot", "depot"), ("depot", "plant")),
    *(("plant", "plant"), ("plant", "dc"), ("dc", "customer")),
)
NARROW = {"supplier": "outbound", "depot": "storage", "plant": "supply", "dc": "inbound"}
"""The one capacity that a narrow hit takes, by tier."""


def generate(size: str | Size, seed: int) -> Tables:
    if isinstance(size, str):
        size = SIZES[size] if size in SIZES else refuse_size("sadrabadi", size)
    for_goods, for_sites, for_lanes, for_demand, for_hits = streams(seed, 5)
    bom, goods = _goods(size, for_goods)
    nodes = stack(
        *(
            grid(site=numbered(prefix, count)).assign(tier=tier, peers=count)
            for prefix, tier, count in zip("SWMDC", (*NARROW, "customer"), size[:5], strict=True)
        )
    )
    sites = nodes[nodes["tier"] != "customer"]
    handled = sites.merge(goods, how="cross")
    handled["share"] = SPARE * handled["need"].to_numpy() / handled["peers"].to_numpy(float)
    lanes, scenarios = _lanes(nodes, size.routes, for_lanes), numbered("s", size.scenarios)
    products, customers = numbered("P", size.products), numbered("C", size.customers)
    varied = grid(scenario=scenarios, customer=customers, product=products, period=range(1, size.periods + 1))
    return {
        "sites": _sites(sites, goods, size.periods, for_sites),
        "customers": grid(customer=customers),
        "demand": stack(
            grid(product=products).assign(quantity=MEAN_DEMAND),
            drawn(varied, for_demand, quantity=(0.7 * MEAN_DEMAND, 1.3 * MEAN_DEMAND, 0)),
        ),
        "bom": bom,
        "lanes": lanes,
        **_capacities(handled, for_sites),
        "scenarios": grid(scenario=scenarios).assign(probability=1 / size.scenarios),
        "disruptions": _hits(sites, lanes, scenarios, size.periods, for_hits),
        "settings": settings(periods=size.periods, cost_per_distance=0.02, penalty=120, single_route=True),
    }


def _goods(size: Size, rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each product takes three materials, dealt in turn so that none is unused; and each good's mean need."""
    products, each = numbered("P", size.products), min(3, size.materials)
    dealt = np.resize(rng.permutation(numbered("R", size.materials)), each * size.products)
    bom = drawn(
        pd.DataFrame({"product": np.repeat(products, each), "component": dealt}), rng, quantity=(0.2, 0.6, 2)
    )
    need, per_unit = MEAN_DEMAND * size.customers, bom.groupby("component")["quantity"].sum()
    materials = grid(product=per_unit.index.tolist()).assign(kind="material", need=need * per_unit.to_numpy())
    return bom, stack(materials, grid(product=products).assign(kind="product", need=float(need)))


def _sites(sites: pd.DataFrame, goods: pd.DataFrame, periods: int, rng: np.random.Generator) -> pd.DataFrame:
    """A site is critical once it carries two fifths of what its whole tier must."""
    material, product = goods.groupby("kind")["need"].sum()[["material", "product"]] * periods
    through = {"supplier": material, "depot": 2 * material, "plant": material + product, "dc": 2 * product}
    scale = product / 5000
    table = drawn(
        sites[["site", "tier"]], rng, fixed_cost=(2000 * scale, 5000 * scale, -1), surge_cost=(8, 14, 2)
    )
    critical = (0.4 * table["tier"].map(through)).round()
    return table.assign(surge_share=0.5, complexity=5, critical_flow=critical, criticality=10)


def _capacities(handled: pd.DataFrame, rng: np.random.Generator) -> Tables:
    """`handled` has a row for each site and good, with the site's `share` of its tier's capacity."""
    limits = handled.merge(LIMITS)
    mean = limits["share"] * limits["scale"]
    limits = drawn(limits, rng, limit=(0.85 * mean, 1.15 * mean, 0))
    bought = handled.query("tier == 'supplier' and kind == 'material'")
    made = handled.query("tier == 'plant' and kind == 'product'")
    stored = handled.query("tier in ('depot', 'plant') and kind == 'material'")
    keys = ["site", "product"]
    return {
        "supply": stack(
            drawn(bought[keys], rng, unit_cost=(3, 5, 2)),
            drawn(
                made[keys],
                rng,
                unit_cost=(8, 12, 2),
                capacity=(0.85 * made["share"], 1.15 * made["share"], 0),
            ),
        ),
        "limits": limits.pivot(index=keys, columns="column", values="limit")
        .rename_axis(columns=None)
        .reset_index(),
        "inventory": drawn(stored[keys].reset_index(drop=True), rng, holding_cost=(0.5, 1.5, 2)),
        "reserves": stack(
            *(
                drawn(
                    held[keys].assign(max_quantity=held["share"].round()),
                    rng,
                    holding_cost=(1, 2, 2),
                    use_cost=use,
                )
                for held, use in ((bought, (6, 9, 2)), (made, (28, 33, 2)))
            )
        ),
    }


def _lanes(nodes: pd.DataFrame, routes: int, rng: np.random.Generator) -> pd.DataFrame:
    """Lateral lanes do not count towards non-resiliency."""
    ends = nodes[["site", "tier"]]
    pairs = (
        ends.rename(columns={"site": "origin"})
        .merge(LINKS)
        .merge(ends.set_axis(["destination", "next"], axis=1))
    )
    lanes = pairs[pairs["origin"] != pairs["destination"]].merge(
        grid(route=numbered("r", routes)), how="cross"
    )
    lanes = drawn(lanes, rng, distance=(100, 600, 0))
    return lanes.assign(complexity=(lanes["tier"] != lanes["next"]).astype(int)).drop(
        columns=["tier", "next"]
    )


def _hits(
    sites: pd.DataFrame, lanes: pd.DataFrame, scenarios: list[str], periods: int, rng: np.random.Generator
) -> pd.DataFrame:
    """In a scenario about 40% of the sites lose some capacity, and 10% of the routes close for a period."""

    def struck(targets: pd.DataFrame, chance: float) -> pd.DataFrame:
        hits = grid(scenario=scenarios).merge(targets, how="cross")
        hits = hits[rng.random(len(hits)) < chance]
        return hits.assign(start=rng.integers(1, periods + 1, len(hits)))

    at_sites = drawn(struck(sites[["site", "tier"]], 0.4), rng, severity=(0.3, 0.8, 2))
    at_sites["duration"] = np.minimum(rng.integers(1, 4, len(at_sites)), periods + 1 - at_sites["start"])
    at_sites["affects"] = at_sites["tier"].map(NARROW).where(rng.random(len(at_sites)) < 0.3)
    on_lanes = struck(lanes[["origin", "destination", "route"]], 0.1).assign(duration=1)
    return stack(at_sites.drop(columns="tier"), on_lanes)
