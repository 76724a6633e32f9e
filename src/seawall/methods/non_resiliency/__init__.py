"""Solving under `max_non_resiliency`, where the scenarios share one budget of complexity."""
