"""The tuning numbers of the decomposition.

They steer how the effort is spent, and no bound depends on them for its validity. Run the benchmarks after
changing one. Amounts of work are in estimated seconds. The sizes that switch a part on are in
`methods/thresholds.py`, and numerical tolerances stand beside the code that they protect.
"""

from typing import NamedTuple

# Estimates of work

MASTER_SOLVE_WORK = 5e-4
"""One warm-started solve of the master."""
POOL_WORK_PER_ENTRY = 3e-10
"""Each solve is followed by a scan of the cut pool, which costs this much for each coefficient."""
LP_SOLVE_WORK = 1e-3
LP_WORK_PER_COLUMN = 2e-6
"""One warm-started solve of a scenario's LP costs a fixed part, and a part for each column."""
LP_BUILDING_WORK_PER_COLUMN = 1.5e-6
"""Writing a scenario's LP and loading it into the solver."""
THREADS_FROM_WORK = 2e-4
"""Subproblems that are quicker than this on average lose more by changing threads than they gain."""

# When to stop

CUTOFF_GAP_SHARE = 0.999
"""Pruning uses a hair less than the gap, so that the final gap is within it despite rounding errors."""
POLISHING_GAP_DIVISOR = 100
POLISHING_WORK_FACTOR = 1.3
"""A user who asks for the default gap or less wants the optimum. Where cuts are exact, the search prunes at a
gap that is smaller by the divisor, and after meeting the gap goes on until its work grows by the factor."""
TOLERANCE_GAP_SHARE = 0.05
"""A change in the objective of less than this share of the gap is not worth a further solve."""
IMPROVEMENT_TOLERANCES = 2
"""A heuristic runs, or goes on, only for a gain of this many such tolerances."""

# The master

SCENARIO_GROUPS = 12
"""Each group has one cost column and one cut a round: stronger than a single cut, smaller than multi-cut."""
FEASIBILITY_CUTS_PER_ROUND = 12
"""Many scenarios give much the same feasibility cut, so only the most violated go into the master."""
MIN_SHARE_OF_MEAN_VIOLATION = 0.02
"""A row that is violated by less than this share of the round's mean would only enlarge the master."""
PURGE_TRIGGER_AGE = 12
PURGE_TRIGGER_ROWS = 15
PURGE_AGE = 8
"""A cut's age is the number of solves since its dual was last non-zero. Once more than the trigger's rows are
older than the trigger's age, all that are older than `PURGE_AGE` go. Batches save factorisations."""
MAX_SCALE_OVER_GUESS = 30
"""The master's first scale stays within this multiple of a low guess at the optimum, since it only rises."""
RESCALE_ABOVE = 1e5
"""The master is built again in a larger unit of money once its root bound is this many of the present one."""

# The cut pool

POOL_ENTRIES = 5e6
"""The pool aims to hold at most this many coefficients, which bounds its memory and the time of a scan."""
POOL_MIN_DEPTH = 24
POOL_MAX_DEPTH = 300
"""Whatever the size of the problem, the pool has room for a number of cuts per scenario in this range."""
POOL_ROUNDS = 50
"""A node takes cuts from the pool for at most this many solves in a row, in case they tail off."""
RECENT_FEASIBILITY_CUTS = 30
RECENT_FEASIBILITY_CUTS_PER_ROUND = 3
"""The heuristics screen their points against a few recent feasibility cuts, taken from several rounds."""

# Subproblems

LP_COLUMNS_IN_MEMORY = 1_500_000
"""So many columns take about a gigabyte. The LPs of further scenarios are built again for each solve."""
SHORTFALL_PRICE_FACTOR = 4
"""A unit of unmet demand starts at this multiple of the dearest flow, which most paths cost less than."""
ORDINARY_COST_FACTOR = 1e4
COSTS_SAMPLED = 1000
"""But it passes over costs beyond this multiple of the median, which is taken from a sample of this size."""
SHORTFALL_PRICE_GROWTH = 8
SHORTFALL_PRICE_ROUNDS = 30
"""A price that proves too low grows quickly, since each try is a solve. The rounds reach any real cost."""
POLICY_CUT_ROUNDS = 10
"""Policy cuts stay in a scenario's LP from one point to the next, so a few rounds at each are enough."""
POLICY_CUTS_PER_POOL = 20
POLICY_CUTS_SPARE = 200
"""The slack policy cuts are purged once there are more than so many for each pool, plus the spare ones."""
INTERIOR_SHIFT = 1e-3
"""Where duals are degenerate, cuts are made this share of the way towards an interior point. Closed sites are
then slightly open, which picks strong duals, as in Magnanti and Wong's Pareto-optimal cuts."""

# In-out stabilisation at the root. A step is a share of the way from the core to the master's point.

ROOT_TIME_SHARE = 0.4
"""Under a time limit, the root leaves most of the time for finding designs."""
ROOT_ROUNDS = 300
ROOT_STALLS = 8
"""The root ends after so many rounds in all, or so many in a row that hardly raised the bound."""
ROOT_GAP_TOLERANCES = 4
ROOT_MIN_GAP = 1e-4
"""It also ends once the core is within the larger of these of the bound, since branching then gains more."""
ROOT_STALL_SHARE = 1 / 8
"""A round stalls if it raises the bound by less than this share of that gap."""
ROOT_FIRST_STEP = 0.25
ROOT_MAX_STEP = 0.6
"""Short steps damp the swings of the master's point, which are widest while it has few cuts."""
MIN_STEP = 0.15
STEP_GROWTH = 1.3
STEP_SHRINKAGE = 0.6
"""As with a trust region, the step grows after a success and shrinks after a failure, but never to 0."""
CORE_MOVE_VIOLATION = 0.5
"""The core also moves to a dearer point whose cuts are violated by less than this share of the root's gap.
The master already knows that region well, so staying there would teach it little."""
TRACE_SHARE = 0.02
"""A column at less than this share of its upper bound counts as unused by the relaxation."""

# Cuts in the tree

FRACTIONAL_CUT_ROUNDS = 3
"""A fractional node gets at most this many rounds of cuts. After those, branching gains more."""
CREDIT_PER_MASTER_WORK = 4
"""Cuts at fractional nodes may take this multiple of the work that goes into the master."""
MAX_CREDIT_ROUNDS = 3
MAX_DEBT_ROUNDS = 2
"""That credit stays within so many rounds of cuts either way, so that it follows the recent past."""
NODE_ROOM = 0.005
"""A node's room is its distance from the cutoff, and at most this share of its bound."""
MIN_VIOLATION_ROOM_SHARE = 0.1
"""Below the root, cuts must be violated by this share of the room. Weaker ones will not prune the node."""
STEADIED_MIN_VIOLATION_ROOM_SHARE = 0.3
"""Cuts made at steadied reserves must do more, since they put off costing the master's own design."""
RESERVE_STEADYING = 0.6
"""Reserves swing as the root's point does, so they first move this far towards those of the best design."""
FRACTIONAL_BOUNDARY_STEP = 0.75
INTEGER_BOUNDARY_STEP = 0.65
"""The first guesses at how far from the core the cost reaches the cutoff, towards either kind of point."""
BOUNDARY_STEP_DAMPING = 0.15
"""The exponent of each correction to a guess. It is small, as the next point lies in another direction."""
MIN_BOUNDARY_STEP = 0.3
MAX_BOUNDARY_STEP = 0.95
"""A cut near the core seldom cuts the point off, and one at the point is no better than a plain cut."""

# Branching and the choice of node

RELIABLE_AFTER = 2
"""A pseudocost is trusted once it rests on this many observations in each direction."""
STRONG_BRANCHING_CANDIDATES = 8
"""Strong branching costs two solves a candidate, so only this many are tried at a node."""
MAX_OPTION_NAMES = 8
"""A few names are sizes that the sites share, and worth counting. Many are the labels of single sites."""
CLUSTERING_CUSTOMERS = 200
"""Sites are compared on an even sample of at most this many customers, which is enough to place them."""
MISSING_LANE_COST_FACTOR = 2
"""In that comparison a missing lane costs this multiple of the dearest one, so that it counts as far."""
PLUNGE_REACH = 0.5
"""A plunge goes on while its bound is within this share of the way from the best bound to the cutoff."""
SLOW_PLUNGE_REACH = 0.05
SLOW_FROM_MASTER_SOLVES = 200
"""A plunge ends in a design that needs a round of cuts. It is kept short if that costs so many solves."""

# Primal heuristics

DIVE_ROUNDS_PER_VARIABLE = 10
"""A guard against a dive without end. A count of sites may have to be rounded several times."""
DIVE_DESIGNS = 5
"""A dive ends once the master has given this many integer points in one cut loop."""
DIVE_FREE_CUTS_BELOW_WORK = 0.3
"""A round of cuts that is quicker than this is made at each level of a dive, whatever the credit."""

LOCAL_SEARCH_OPTIONS = 160
"""Only this many options, by reduced cost, may be opened. The number of pairs grows with its square."""
LOCAL_SEARCH_CUTS = 30
"""Neighbours are priced on this many cuts of each scenario: those that are highest at the present design."""
LOCAL_SEARCH_SHORTLIST = 60
"""After a rough ranking of all neighbours, this many are priced scenario by scenario."""
LOCAL_SEARCH_FAILED_WORK = 0.5
LOCAL_SEARCH_MIN_PATIENCE = 4
LOCAL_SEARCH_MAX_PATIENCE = 15
"""The search gives up after as many failures in a row as that work pays for, within this range."""

RESERVE_ROUNDS = 15
RESERVE_FIRST_STEP = 0.4
"""A design's reserves get a short in-out search of their own. The tree can still improve on them later."""
RESERVE_POOL_ROUNDS = 5
RESERVE_MIN_VIOLATION_GAP_SHARE = 0.2
"""Before each of its rounds, the master takes those cuts from the pool that close this share of the gap."""

CORE_SEARCH_ABOVE_GAPS = 1.2
"""The core search runs once, and only if the gap is more than this multiple of the one that was asked for."""
CORE_SEARCH_EARLY_PLUNGES = 4
CORE_SEARCH_EARLY_EXTRA_GAP = 0.007
"""The first few plunges often close a small gap unaided, so until then the gap must be wider by this much."""
CORE_SEARCH_MAX_OPTION_SHARE = 0.5
"""If the relaxation uses more of the options than this, the restricted problem is not much easier."""
CORE_SEARCH_WIDENING = 1.6
"""The best design may need an option that the relaxation just passes over. So the search also gets those
with the least reduced costs, up to this multiple of the number that the relaxation uses."""
CORE_SEARCH_GAP_SHARE = 0.5
CORE_SEARCH_TIME_SHARE = 0.4
CORE_SEARCH_STEPS = 40
"""It aims inside the gap, so that its design can close it. It proves nothing, so its effort is limited."""

FIRST_USABLE_CAPACITIES = (0.994, 0.985, 0.96)
"""The spare-capacity heuristic sees these shares of each site in turn. The first is cheapest if it packs."""
PACKS_WELL_GAP = 0.006
"""A design whose plans come this close to their bound has enough spare capacity, so no more is tried."""
FIRST_SPARE_CAPACITY_ROUNDS = 200
FIRST_SPARE_CAPACITY_WORK = 0.8
"""Each of these first runs gets the work of so many rounds of cuts, and at most the amount given."""
SPARE_CAPACITY_MIN_GAP = 1e-3
SPARE_CAPACITY_IMPROVEMENT = 5e-4
"""Its costs are only estimates, so it seeks no closer gap, and no smaller improvement, than these."""
SPARE_CAPACITY_PATIENCE = 10
"""Its local search gives up after this many failures in a row."""


class SpareCapacityRun(NamedTuple):
    after_work: float
    usable_capacity: float


LATER_SPARE_CAPACITY_RUNS = (
    SpareCapacityRun(after_work=2.0, usable_capacity=0.991),
    SpareCapacityRun(after_work=20.0, usable_capacity=0.987),
    SpareCapacityRun(after_work=60.0, usable_capacity=0.996),
)
"""A long search runs the heuristic again, ever more rarely, at shares that it has not tried."""
LATER_SPARE_CAPACITY_WORK = 2.4
"""These runs get more work than the first ones, since the problem has proven hard."""

# Sharing the work between the tree and the plans of the best design

INCUMBENT_GAP_SHARE = 0.25
"""The best design's plans are refined only if their own gap is more than this share of the total."""
INCUMBENT_EFFORT_BASE = 2.5
"""Each attempt costs several times the last, so it earns one more when the rest has grown by this factor."""
DESIGN_COSTING_ROUNDS = 8
DESIGN_COSTING_WORK = 0.05
"""To compare the two, costing a design counts as so many rounds of cuts, plus this work."""
