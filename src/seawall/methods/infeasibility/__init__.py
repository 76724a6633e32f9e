"""Explaining why no design is possible, in a planner's terms and with a remedy.

`causes` is the way in. `counts` finds what needs no solver, and `limit_too_low` tests `max_non_resiliency`.
`shortage` measures the demand that must go short, `limits` finds the rules that cause that by `lifting` them,
and `places` puts it all into words. `conflicts` names the `requirements` (rules, minimums and the CO2 limit)
that no plan can keep to, with their `best_values`.
"""
