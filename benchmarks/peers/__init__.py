"""Peers of Seawall: the same model, as an analyst would write it in Pyomo, on other solvers' own methods.

They share Seawall's reader and its scenario sets, and nothing of its formulation. `milp.build` is the place
to start: it makes the `design` and a `response` to each scenario, and adds `minimums`, `rules` and `timing`.
"""
