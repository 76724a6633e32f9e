"""Tiny valid networks, each a seeded random mix of the format's tables, columns and settings.

Some are infeasible on purpose. Keywords force a feature on or off: `random_network(7, policy=True)`.
"""

from random_networks import futures, operations
from random_networks.draw import CHANCES, Draw
from random_networks.units import QUANTITIES, scaled, times
from seawall.reading import read

__all__ = ["QUANTITIES", "network_of", "random_network", "random_tables", "scaled", "times"]

STEPS = (
    operations.add_sites, operations.add_options, operations.add_demand, operations.add_supply,
    operations.add_lanes, operations.add_limits, operations.add_inventory, operations.add_reserves,
    operations.add_repairs, operations.add_settings,
)  # fmt: skip


def random_tables(seed, future=None, **features):
    """DataFrames by table name, with `settings` as one wide row."""
    unknown = set(features) - set(CHANCES)
    assert not unknown, f"no such features: {unknown}"
    draw = Draw(seed, future, features)
    for step in (*STEPS, getattr(futures, f"add_{draw.future}")):
        step(draw)
    return draw.tables()


def random_network(seed, future=None, **features):
    return network_of(random_tables(seed, future, **features), f"seed-{seed}")


def network_of(tables, name="network", **settings):
    own = tables["settings"].to_dict("records")[0]
    return read({t: frame for t, frame in tables.items() if t != "settings"}, own | settings, name=name)
