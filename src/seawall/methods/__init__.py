"""The ways to solve the model, and the choice between them.

`solving` is the entry, `choice` picks a method by the sizes in `thresholds`, and `finish` checks the answer.
An answer takes one of three forms on its way:

- A `Response` is one scenario's plan and bound, at a fixed design.
- A `Found` is a solution and a bound for all scenarios together. Every method returns one.
- A `Candidate` is one design that is being worked on. Its `Found` improves with each attempt.
"""

from seawall.methods.solving import METHODS, evaluate, solve

__all__ = ["METHODS", "evaluate", "solve"]
