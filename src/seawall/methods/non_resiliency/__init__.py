"""Solving under `max_non_resiliency`, where the scenarios share one budget of complexity.

The limit counts open sites, critical sites and links. A link is the use of one lane in one group of periods,
in one scenario. What the sites leave of the limit is the budget for the links. The price is the Lagrange
multiplier of the limit: what one more unit of complexity would save.

`layout_search` is the way in. `wait_and_see` proves the bound. The plans come from a local search on three
levels: `layout_descent` changes the design, `layout` shares the budget out over the scenarios, and `router`
chooses the links of one scenario.
"""
