"""How much of each open site normal operation uses."""

import numpy as np
import pandas as pd

from seawall.network.model import Floats
from seawall.results.plan import Entries
from seawall.results.views.goods import Goods


def utilisation(goods: Goods) -> pd.DataFrame:
    """In each site's own basis. A share of an unlimited capacity is blank."""
    network = goods.network
    opened = np.flatnonzero(goods.opened)
    options = network.options
    chosen = goods.option[opened]

    def by_period(entries: Entries) -> Floats:
        entries = entries.take(entries.period >= 0)
        amounts = np.zeros((len(network.sites), network.periods))
        measure = network.sites.measure[entries.place, entries.product]
        np.add.at(amounts, (entries.place, entries.period), entries.quantity * measure)
        return amounts[opened]

    def share(amount: Floats, capacity: Floats) -> Floats:
        return amount / np.where((capacity > 0) & np.isfinite(capacity), capacity, np.nan)

    shipped = by_period(goods.flows._replace(place=network.lanes.origin[goods.flows.place]))
    stock = by_period(goods.entries(goods.normal("stock"))).max(axis=1)
    return pd.DataFrame({
        "site": goods.sites[opened].to_numpy(),
        "shipped": shipped.mean(axis=1),
        "utilisation": share(shipped.mean(axis=1), options.capacity[chosen]),
        "peak_utilisation": share(shipped.max(axis=1), options.capacity[chosen]),
        "peak_stock": stock,
        "storage_utilisation": share(stock, options.storage_capacity[chosen]),
    })  # fmt: skip
