"""Reserves are drawn only in a disruption, and are not refilled."""

import numpy as np

from seawall.results.checker.findings import exceeds
from seawall.results.checker.plans import Plans


def check_reserves(plans: Plans) -> None:
    """The units drawn over the horizon, times any recovery time, are at most the reserve."""
    use = plans.rows["reserve_use"]
    found = plans.found
    found.flag("reserve_use", use.at["scenario"] == 0, "a reserve is drawn in normal operation.", **use.at)
    barred = plans.network.reserves.max_quantity[use.at["site"], use.at["product"]] == 0
    found.flag("reserve_use", barred, "a reserve is drawn where none may be held.", **use.at)
    cells = plans.cells("scenario site product", use.at)
    time = np.nan_to_num(plans.recovery_time, nan=1.0)[cells.at["scenario"]]
    drawn = cells.sum(use.at, use["shipped"] + use["consumed"]) * time
    held = plans.choice.reserves[cells.at["site"], cells.at["product"]]
    over = exceeds(drawn, held, plans.floor)
    found.flag("reserve_use", over, "{} are drawn from a reserve of {}.", drawn, held, **cells.at)
