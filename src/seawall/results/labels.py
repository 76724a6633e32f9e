"""Money, goods, emissions and periods in the user's own words, from the settings that only label them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from seawall import text
from seawall.network.dates import first_day

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_NOUNS = {1: "month", 3: "quarter", 12: "year"}
_DAYS_A_MONTH = 365.25 / 12
_MONTH_TOLERANCE = 0.02
_LONGEST_LABEL = 24
_WHOLE_FROM = 100


@dataclass(frozen=True)
class Labels:
    """Periods count from 1 here, as in the result tables."""

    currency: str = ""
    unit: str = "units"
    co2_unit: str = ""
    distance_unit: str = "km"
    start_date: date | None = None
    period_days: float = 0.0

    @classmethod
    def of(cls, settings: object) -> "Labels":
        """From a network's settings, or from those in a summary, which may be old or edited."""
        given: Mapping[str, Any] = (
            settings if isinstance(settings, Mapping) else getattr(settings, "__dict__", {})
        )
        names = ("currency", "unit", "co2_unit", "distance_unit")
        words = {name: text.shortened(str(given[name]), _LONGEST_LABEL) for name in names if given.get(name)}
        days = given.get("period_days")
        start = first_day(str(given.get("start_date")))
        return cls(**words, start_date=start, period_days=days if isinstance(days, int | float) else 0.0)

    def money(self, value: float | None) -> str:
        """Such as EUR 1,200, or -$35.50."""
        figure = text.amount(value)
        if not self.currency or not text.known(value):
            return figure
        sign = "-" if figure.startswith("-") else ""
        space = " " if self.currency[-1].isalpha() else ""
        return f"{sign}{self.currency}{space}{figure.removeprefix('-')}"

    def goods(self, value: float | None) -> str:
        return f"{text.amount(rounded(value))} {self.unit}"

    def co2(self, value: float | None) -> str:
        return f"{text.amount(rounded(value))} {self.co2_unit}".strip()

    def distance(self, value: float | None) -> str:
        return f"{text.amount(rounded(value))} {self.distance_unit}"

    def in_money(self, title: str) -> str:
        """The title of a column or an axis, with its currency."""
        return f"{title} ({self.currency})" if self.currency else title

    def in_goods(self, title: str) -> str:
        return f"{title} ({self.unit})"

    def in_co2(self, title: str) -> str:
        return f"{title} ({self.co2_unit})" if self.co2_unit else title

    @property
    def months(self) -> int:
        """How many whole months a period is, or 0."""
        months = round(self.period_days / _DAYS_A_MONTH)
        return months if abs(self.period_days / _DAYS_A_MONTH - months) <= _MONTH_TOLERANCE * months else 0

    @property
    def period_noun(self) -> str:
        """What one period is: a day, week, month, quarter or year, or else just a period."""
        return _NOUNS.get(self.months) or {1.0: "day", 7.0: "week"}.get(self.period_days, "period")

    def duration(self, periods: float) -> str:
        return text.counted(periods, self.period_noun)

    @property
    def dated(self) -> bool:
        return self.start_date is not None and self.period_days >= 1

    def period(self, number: int) -> str:
        """Such as "Jul 2027", "Jul-Sep 2027", "5 Jul 2027" or, without dates, "month 7" or "period 7"."""
        return self._dates(int(number), int(number)) or f"{self.period_noun} {int(number)}"

    def periods(self, first: int, last: int) -> str:
        """Such as "Jul-Oct 2027" or "periods 7-10"."""
        if first == last:
            return self.period(first)
        joint = " to " if first < 1 else "-"
        return self._dates(int(first), int(last)) or f"{self.period_noun}s {int(first)}{joint}{int(last)}"

    def _dates(self, first: int, last: int) -> str:
        """Empty where the periods have no dates."""
        start = self.start_date
        if start is None or not self.dated:
            return ""
        months = self.months
        if months and start.day == 1:
            before = 12 * start.year + start.month - 1
            return _months(before + (first - 1) * months, before + last * months - 1)
        try:
            days = [start + timedelta(days=(number - 1) * self.period_days) for number in (first, last)]
        except OverflowError:
            return ""
        return " to ".join(dict.fromkeys(f"{day.day} {_MONTHS[day.month - 1]} {day.year}" for day in days))


def rounded(value: float | None) -> float | None:
    """Goods and distances are whole from a hundred up, where a fraction says nothing."""
    return float(round(value)) if value is not None and _WHOLE_FROM <= abs(value) < math.inf else value


def _months(first: int, last: int) -> str:
    """A run of months, which are counted from January of the year 0."""
    (year, month), (last_year, last_month) = divmod(first, 12), divmod(last, 12)
    if year != last_year:
        return f"{_MONTHS[month]} {year} to {_MONTHS[last_month]} {last_year}"
    if (month, last_month) == (0, 11):
        return str(year)
    return "-".join(dict.fromkeys((_MONTHS[month], _MONTHS[last_month]))) + f" {year}"
