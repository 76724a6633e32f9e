"""The ways to solve the model, and the choice between them.

`solving` is the entry, `choice` picks a method by the sizes in `thresholds`, and `finish` checks the answer.
An answer takes one of three forms on its way:

- A `Response` is one scenario's plan and bound, at a fixed design.
- A `Found` is a solution and a bound for all scenarios together. Every method returns one.
- A `Candidate` is one design that is being worked on. Its `Found` improves with each attempt.

    extensive        the extensive form, solved by `milp`, or by `linear` and `l_shaped` at a fixed design
    benders          Benders decomposition, with `direct` and `aggregation` as special subproblems
    max_failures     the search over sets of sites, where the open sites decide the scenarios
    non_resiliency   the search under `max_non_resiliency`
    responses        the second stage at a fixed design, with `split_demands` and `continuations`
    safeguards       the checks around every method, against numbers of extreme size
    infeasibility    the causes, where there is no design
    today, surprise  the cost of today's network, and of a plan without foresight
"""

from seawall.methods.solving import METHODS, evaluate, solve

__all__ = ["METHODS", "evaluate", "solve"]
