"""Cost against a second measure, by the epsilon-constraint method.

`front` is the way in. `limits` solves under one limit, and `non_resiliency` and `emissions` find the ends.
"""

from seawall.studies.pareto.front import pareto

__all__ = ["pareto"]
