"""The settings, as the reader resolved them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    format_version: int
    periods: int
    cost_per_distance: float
    distance_unit: str
    circuity: float
    max_distance: float | None
    penalty: float | None
    must_serve_normal: bool
    single_route: bool
    resilience_weight: float
    cvar_weight: float
    cvar_level: float
    max_non_resiliency: float | None
    samples: int
    seed: int
    max_failures: int
    failure_severity: float
    failure_start: int
    failure_duration: int | None
    failure_recovery: str
    foresight: bool
    period_days: float | None
    warm_up: int | None
    """As it was given. The number of warm-up periods is `Network.transit.warm_up`."""
    co2_price: float
    """It is already in the unit costs of supply and transport."""
    max_co2: float | None
    currency: str | None
    unit: str | None
    co2_unit: str | None
    start_date: str | None
