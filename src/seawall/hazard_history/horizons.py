"""Cutting years of hits into horizons, each as long as the network's."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from seawall.hazard_history.catalogues import YEAR_DAYS, day_of_year
from seawall.hazard_history.simulation import Simulation
from seawall.network.dates import first_day
from seawall.network.model import Floats, Network
from seawall.network.problems import InputError, Problem
from seawall.text import amount, counted, quoted

_SLACK_DAYS = 7
"""A horizon that is within so many days of a whole number of years counts as that."""
_FEWEST_STARTS = 4
"""A horizon without a season starts on at least so many days of the year, and on enough to cover it."""


@dataclass(frozen=True)
class Calendar:
    periods: int
    period_days: float
    starts: Floats
    """The days of the year on which a horizon may start."""

    @property
    def days(self) -> float:
        return self.periods * self.period_days


@dataclass(frozen=True)
class Horizons:
    """`count` equally likely horizons. `hits` has the simulation's columns, and three more.

    They are `horizon`, `period` (from 0), and `days_within`: the part of `days_lost` before the horizon ends.
    An outage counts from the start of the period in which its event falls.
    """

    simulation: Simulation
    calendar: Calendar
    count: int
    hits: pd.DataFrame

    def first_year(self, horizon: int) -> int:
        """The year of the first record in which a horizon starts."""
        record = self.simulation.records[0]
        return record.first + horizon // len(self.calendar.starts) % record.years


def calendar_of(network: Network, notes: list[str]) -> Calendar:
    """Where the network's periods lie in the year. What has to be assumed is added to `notes`."""
    settings = network.settings
    if not settings.period_days:
        if network.periods > 1:
            message = (
                f"the network has {network.periods} periods, and events cannot be placed in them without "
                "their length. Add period_days to settings (7 for weeks, 30.4 for months), "
                "or give it with --set."
            )
            raise InputError(Problem(message, "settings", column="period_days"))
        notes.append("The one period is taken to be a year. If it is not, set period_days.")
    period_days = settings.period_days or float(YEAR_DAYS)
    days = network.periods * period_days
    if settings.start_date:
        if (start := first_day(settings.start_date)) is None:
            message = f"{quoted(settings.start_date)} does not tell the season. Write it as 2027-01-31."
            raise InputError(Problem(message, "settings", column="start_date"))
        moment = np.array([start.replace(tzinfo=None)], "datetime64[m]")
        return Calendar(network.periods, period_days, day_of_year(moment))
    if abs(days - max(round(days / YEAR_DAYS), 1) * YEAR_DAYS) <= _SLACK_DAYS:
        if network.periods > 1:
            notes.append("Period 1 is taken to start on 1 January. If it does not, set start_date.")
        return Calendar(network.periods, period_days, np.zeros(1))
    notes.append(
        f"The horizon of {counted(days, 'day')} is taken to be as likely to start in one season as in "
        "another. To give it a season, set start_date."
    )
    in_a_year = min(max(math.ceil((YEAR_DAYS - _SLACK_DAYS) / days), _FEWEST_STARTS), YEAR_DAYS)
    return Calendar(network.periods, period_days, np.arange(in_a_year) * YEAR_DAYS / in_a_year)


def cut(simulation: Simulation, calendar: Calendar) -> Horizons:
    """A horizon for each year and start. One that runs past the last year goes on into the first."""
    shortest = min(simulation.records, key=lambda record: record.years)
    if calendar.days > shortest.years * YEAR_DAYS + _SLACK_DAYS:
        raise InputError(
            f"the horizon of {amount(calendar.days)} days is longer than the record, the {shortest}. "
            "Use more years, or check periods and period_days."
        )
    whole = simulation.years * YEAR_DAYS
    starts = (np.arange(simulation.years)[:, None] * YEAR_DAYS + calendar.starts).ravel()
    day = simulation.hits["day"].to_numpy()
    # The hits are in order of time, so a horizon's are one run of them. A second lap lets a run wrap around.
    twice = np.concatenate([day, day + whole])
    first, end = np.searchsorted(twice, starts), np.searchsorted(twice, starts + min(calendar.days, whole))
    horizon = np.repeat(np.arange(len(starts)), end - first)
    place_in_run = np.arange(len(horizon)) - np.searchsorted(horizon, horizon)
    row = first[horizon] + place_in_run
    period = np.minimum((twice[row] - starts[horizon]) // calendar.period_days, calendar.periods - 1)
    hits = simulation.hits.iloc[row % max(len(day), 1)].reset_index(drop=True)
    days_left = (calendar.periods - period) * calendar.period_days
    days_within = np.minimum(hits["days_out"], days_left) * hits["severity"]
    hits = hits.assign(horizon=horizon, period=period.astype(np.int64), days_within=days_within)
    return Horizons(simulation, calendar, len(starts), hits)
