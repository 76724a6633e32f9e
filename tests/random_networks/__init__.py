"""Tiny valid networks, each a seeded random mix of the format's tables, columns and settings.

Some are infeasible on purpose. Keywords force a feature on or off: `random_network(7, policy=True)`. The
features beyond the base model are off unless they are named, or `additions=True` leaves them to chance.
"""

from random_networks import additions as later
from random_networks import futures, operations
from random_networks.draw import ADDITIONS, CHANCES, Draw
from random_networks.units import QUANTITIES, scaled, times
from seawall.reading import read

__all__ = ["QUANTITIES", "direct_tables", "network_of", "random_network", "random_tables", "scaled", "times"]

STEPS = (
    operations.add_sites, operations.add_options, operations.add_demand, operations.add_supply,
    operations.add_lanes, operations.add_limits, operations.add_inventory, operations.add_reserves,
    operations.add_repairs, operations.add_settings,
)  # fmt: skip


NOT_DIRECT = (
    "plants", "bom", "lateral", "routes", "limits", "stock", "reserves", "surge", "narrow", "lane_hits",
    "non_resiliency",
)  # fmt: skip


def random_tables(seed, future=None, additions=False, **features):
    """DataFrames by table name, with `settings` as one wide row."""
    unknown = set(features) - set(CHANCES) - set(ADDITIONS)
    assert not unknown, f"no such features: {unknown}"
    draw = Draw(seed, future, features, additions)
    for step in (*STEPS, getattr(futures, f"add_{draw.future}"), *later.STEPS):
        step(draw)
    return draw.tables()


def direct_tables(seed, future=None, **features):
    """A network whose sites ship straight to customers, within their own capacity alone, as the kernels need.

    It stays direct unless a keyword switches on a feature that the kernels do not cover.
    """
    tables = random_tables(seed, future, **dict.fromkeys(NOT_DIRECT, False) | features)
    for name in {"lanes", "supply"} & set(tables):
        if not (features.get("supply") if name == "supply" else features.get("routes")):
            tables[name] = tables[name].drop(columns="capacity", errors="ignore")
    return tables


def random_network(seed, future=None, **features):
    return network_of(random_tables(seed, future, **features), f"seed-{seed}")


def network_of(tables, name="network", **settings):
    own = tables["settings"].to_dict("records")[0]
    return read({t: frame for t, frame in tables.items() if t != "settings"}, own | settings, name=name)
