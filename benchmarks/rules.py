"""A company with what planners add: weights, truckloads, a service rule, a supplier share and minimums."""

import numpy as np
import pandas as pd

from seawall import Network

SERVICE_MILES = 800.0
TRUCK_KG = 18_000.0
MEAN_WEIGHT_KG = 600.0
MIN_CHARGE = 15.0
LEAST_USE = 0.3
"""An open DC ships at least this share of its capacity."""


def with_rules(network: Network) -> Network:
    """The network needs the tiers supplier, plant and dc, with sizes for the DCs in its options.

    Freight from the plants and DCs goes by the truck, at about the same cost for a unit of mean weight.
    """
    weights = MEAN_WEIGHT_KG * np.linspace(0.6, 1.4, len(network.products))
    lanes = network.tables["lanes"]
    by_truck = lanes["origin"].isin(["plant", "dc"])
    lanes.loc[by_truck, ["cost", "cost_per_distance"]] *= TRUCK_KG / MEAN_WEIGHT_KG
    lanes.loc[by_truck, "basis"] = "weight"
    lanes.loc[by_truck, "shipment_size"] = TRUCK_KG
    lanes.loc[by_truck, "min_charge"] = MIN_CHARGE
    options = network.tables["options"]
    service = {"rule": "service", "destination": "customers", "within": SERVICE_MILES, "min_share": 0.9}
    sourcing = {"rule": "sourcing", "origin": "supplier", "destination": "plant", "each": "origin product"}
    tables = {
        "products": pd.DataFrame({"product": network.products, "weight": weights}),
        "lanes": lanes,
        "options": options.assign(min_throughput=LEAST_USE * options["capacity"]),
        "rules": pd.DataFrame([service, sourcing | {"max_share": 0.6}]),
    }
    return network.edit(**tables)
