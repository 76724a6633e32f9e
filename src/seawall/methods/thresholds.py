"""The sizes at which one method, or one part of a method, gives way to another.

A size in flows counts the flow variables of all scenarios together, as `FirstStage.flows` does. These numbers
decide how long a run takes, and never whether its plans are feasible or its bound is valid. Read them as
`thresholds.NAME` at the time of use, so that a test can force a branch on by patching one.
"""

# The choice of method

DECOMPOSITION_FROM_FLOWS = 2000
"""Below this size the extensive form is quicker than the decomposition."""

EXTENSIVE_FALLBACK_UP_TO_FLOWS = 200_000
"""Beyond this size the extensive form cannot stand in for a decomposition that has failed."""

CAREFUL_BELOW_FLOWS = 4000
"""Below this size, the careful branch and bound can challenge a verdict."""

CAREFUL_FAILURES_UP_TO_SITES = 8
"""Under `max_failures`, the careful route solves every set of sites, so it takes no more sites than this."""

AGGREGATION_FROM_FLOWS = 10_000
"""From this many flows in one scenario, exact cuts are so slow that aggregated ones pay."""

AGGREGATION_UP_TO_DISRUPTED_SHARE = 0.3
"""Summing the periods hides the disruptions. Where they fill more of the time, it hides too much."""

AGGREGATION_ALWAYS_FROM_FLOWS = 200_000
"""From this many flows in one scenario, exact cuts are out of reach however much aggregation hides."""

COUPLED_AGGREGATION_FROM_FLOWS = 8000
"""Where the scenarios follow a normal plan, the extensive form is quicker below this size."""

SIFTING_FROM_COLUMNS = 3000
"""A smaller LP is solved sooner whole than by sifting."""

L_SHAPED_FROM_SCENARIOS = 20
L_SHAPED_FROM_COLUMNS = 500_000
"""Scenarios that follow a normal plan are solved apart if their LP reaches both of these sizes."""

COMPILED_FROM = 3000
"""From this many flows, the compiled kernels of a direct network repay the time it takes to load them."""

SINGLE_SOURCING_SIZE_FACTOR = 10
"""A single-sourced flow counts as this many towards `COMPILED_FROM`, since it is a binary in the MILP."""

SCENARIOS_PER_FAILURE = 10
"""Under `max_failures`, each failure counts as at least this many scenarios towards `COMPILED_FROM`.

The search solves many sets of sites, so the kernels repay their loading even where one set is small.
"""

# Programs that are so small that they are solved to optimality, whatever gap was asked for

EXACT_EXTENSIVE_UP_TO_INTEGERS = 40
EXACT_EXTENSIVE_BELOW_COLUMNS = 2000
"""An extensive form must be within both of these sizes."""

EXACT_RESPONSE_UP_TO_INTEGERS = 60
"""The same for one scenario's program at a fixed design."""

# Parts that only a large problem needs

ROUNDED_RESPONSE_ABOVE_INTEGERS = 300
"""Above this, the first attempt at a scenario only rounds the relaxation: most designs never need more."""

SPLIT_DEMANDS_FROM_INTEGERS = 5000
"""From this size, a single-sourced plan is rounded on only the demands that its relaxation splits."""

CORE_SEARCH_FROM_OPTIONS = 60
"""With fewer options, the restricted problem of the core search is hardly easier than the full one."""

LAGRANGIAN_START_FROM_SITES = 120
"""With fewer uncapacitated sites, the master's own cuts solve the root as quickly."""

NEIGHBOURHOOD_BRANCHING_FROM_SITES = 45
"""With fewer candidate sites, few can stand in for each other, and branching on single sites is enough."""

NEIGHBOURHOOD_BRANCHING_UP_TO_SITES = 1000
"""Clustering takes quadratic time and memory, and each neighbourhood adds a row to the master."""

LATER_SPARE_CAPACITY_FROM_FLOWS = 50_000
"""From this size the spare-capacity heuristic runs again during the search. A smaller tree needs no help."""
