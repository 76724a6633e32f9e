"""The ways to solve the model, and the choice between them."""

from seawall.methods.solving import METHODS, evaluate, solve

__all__ = ["METHODS", "evaluate", "solve"]
