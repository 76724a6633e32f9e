"""Benders decomposition on an aggregated subproblem, for networks with tiers, products and periods together.

There one round of exact cuts takes seconds, and a tree needs a thousand rounds. So the tree gets its cuts
from one small LP, in which the rows of all scenarios and of like periods and products are summed. Only a
design that those cuts cannot prune is solved exactly. Its duals then correct the small LP for the designs
near it.
"""
