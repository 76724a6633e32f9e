"""Where nothing links the periods, it makes no difference when a scenario is known.

Each period before it is known then has the data and the rules of normal operation, and no bearing on any
other. So the cheapest plan with foresight does the same in it as the normal plan, or something as cheap.
"""

from seawall.network import features

_LINK_PERIODS = (
    features.RESERVES
    | features.NON_RESILIENCY_LIMIT
    | features.TRANSIT
    | features.FLOW_RULES
    | features.CO2_LIMIT
    | {features.STOCK_BETWEEN_PERIODS}
)
_BIND_ONLY_NORMAL_OPERATION = features.MIN_THROUGHPUT | features.STOCK_FLOORS | {"settings.must_serve_normal"}
_REFUSED = _LINK_PERIODS | _BIND_ONLY_NORMAL_OPERATION

SUPPORTS = features.Shortcut(
    "solving each scenario as if it were foreseen",
    supports=(features.BASE_MODEL - _REFUSED) | features.SITE_BASIS | features.LANE_BASIS | features.SURPRISE,
    refuses=_REFUSED,
)
