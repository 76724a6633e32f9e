"""Benders decomposition on an aggregated subproblem, for networks with tiers, products and periods together.

There one round of exact cuts takes seconds, and a tree needs a thousand rounds. So the tree gets its cuts
from one small LP, in which the rows of all scenarios and of like periods and products are summed. Only a
design that those cuts cannot prune is solved exactly. Its duals then correct the small LP for the designs
near it.

    search            the entry, and the loop that decides what to work on next
    first_design      a good design to start from, by the aggregated LP's estimates alone
    designs           the incumbent, and the designs that the tree could not prune
    separator         the tree's source of cuts
    evaluation        a design's exact relaxed cost, from `block_solver`
    second_stage      the scenario models as `block`s
    aggregated_lp     the surrogate relaxation, built from `row_classes`, `patterns` and `pieces`
    bundles           a still smaller LP that estimates its duals, with `regions` and `deliveries`

These words are used throughout, besides those of `methods.benders`:

- A *block* is one LP of the second stage: a scenario, or all scenarios if they share a plan or reserves.
- A *class* is a set of rows that are summed into one.
- A *pattern* is a set of columns that are multiples of each other in the summed rows.
- A *piece* is one linear segment of a pattern's convex cost, and one column of the aggregated LP.
- A *reference* is the aggregated LP whose costs are the reduced costs of a design that was solved exactly.
  The *plain* LP has the original costs instead.
"""
