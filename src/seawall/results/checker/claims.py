"""The features of the format that the checker verifies, by the module that verifies them.

A feature is a column, a setting or a structural fact, named as in `network/features.py`. Each group is listed
by hand, so a new one stays unclaimed, and fails a test, until a check has been written for it.
"""

from seawall.network import features
from seawall.network.features import Features

CLAIMS: dict[str, Features] = {
    "plans": features.LABELS | features.PERIODS | features.DATA_BY_PERIOD | features.DATA_BY_SCENARIO,
    "design": features.SITE_CHOICE,
    "repairs": features.REPAIRS,
    "conditions": features.SITE_HITS | features.NARROW_HITS,
    "lanes": Features().union(
        features.SITE_LANES,
        features.LANE_LIMITS,
        features.LANE_BASIS,
        features.LANE_HITS,
        features.SINGLE_ROUTE,
    ),
    "demand": features.DEMAND | features.SINGLE_SOURCE,
    "ledger": features.BOM | features.STOCK,
    "sites": Features().union(
        features.SITE_BASIS,
        features.SITE_CAPACITY,
        features.INBOUND_LIMITS,
        features.STORAGE_LIMITS,
        features.PRODUCT_LIMITS,
        features.SUPPLY_LIMITS,
        features.SURGE,
    ),
    "minimums": features.MIN_THROUGHPUT | features.STOCK_FLOORS,
    "flow_rules": features.FLOW_RULES,
    "emissions": features.CO2_LIMIT,
    "transit": features.TRANSIT,
    "shared_periods": features.SURPRISE,
    "reserves": features.RESERVES,
    "policies": features.POLICIES,
    "costs": features.UNIT_COSTS,
    "objective": features.SCENARIOS | features.RISK,
    "non_resiliency": features.NON_RESILIENCY_WEIGHTS | features.NON_RESILIENCY_LIMIT,
}

VERIFIED = Features().union(*CLAIMS.values())
