"""Benders decomposition, run as branch and cut on the design.

The master LP holds the design and a lower estimate of the scenarios' costs. Each scenario's LP relaxation
gives optimality and feasibility cuts. Where a scenario has integer variables, the cuts only bound its cost,
so each design that they cannot rule out is then solved in full.

    decomposition        the entry, and the loop that decides what to work on next
    incumbents           the best solution, and the designs whose true cost is not yet proven
    primal_heuristics    ways to find good designs early, with `local_search` and `spare_capacity`
    tree                 the branch-and-cut tree, with `branching`
    relaxation           where cuts are separated: in-out stabilisation and supporting hyperplanes
    callbacks            what a tree needs from its user
    master, cut_pool     the master LP, and the store of earlier cuts
    recourse             the cuts of all scenarios, each from a `subproblem` such as `lp_subproblem`
    parameters           the tuning numbers

These words are used throughout:

- A *point* is a value for each first-stage column. It is *integer* if its options are, and is then a design.
- A design's *relaxed cost* is its objective with each scenario's cost taken from the cuts at that design.
- The *cutoff* lies just under the incumbent's objective. Whatever is proven to cost as much is pruned.
- The *core* is the stability centre of in-out stabilisation: the best fractional point so far.
- The *core search* is a heuristic that solves the problem on the options which the core uses, or nearly uses.
- The *sink* takes the designs that a tree finds, and keeps the incumbent.
- A *candidate*'s *effort* is the number of attempts that have been made at its true cost.
- *Work* is an estimate of seconds, made from counts, so that no decision depends on the clock.
"""
