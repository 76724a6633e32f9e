"""Tables that answer a planner's first questions. Each is worked out from a design's plans, as stored."""

import pandas as pd

from seawall.results.outcome import Outcome
from seawall.results.views.cost_to_serve import cost_to_serve
from seawall.results.views.goods import Goods
from seawall.results.views.playbook import playbook
from seawall.results.views.transport import distance_bands, freight
from seawall.results.views.utilisation import utilisation

VIEWS = {view.__name__: view for view in (playbook, cost_to_serve, freight, distance_bands, utilisation)}


def views_of(outcome: Outcome) -> dict[str, pd.DataFrame]:
    """Those that apply. The outcome must have passed its check."""
    goods = Goods(outcome)
    tables = {name: view(goods) for name, view in VIEWS.items()}
    return {name: table for name, table in tables.items() if table is not None}
