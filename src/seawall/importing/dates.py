"""Dates and the labels of periods, and the calendar that numbers them."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from seawall.importing.words import spaced

DAY_FIRST = "day first"
MONTH_FIRST = "month first"
WHOLE_SPAN = "all"
DAYS = {"day": 1.0, "week": 7.0, "month": 365 / 12, "quarter": 365 / 4, "year": 365.0}
_MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}

_MONTH_NAMES = (
    "jan january januar janv janvier ene enero gen gennaio januari janeiro",
    "feb february februar fev fevr fevrier febrero febbraio februari fevereiro",
    "mar march marz maerz mrz mars marzo mrt maart marco",
    "apr april avr avril abr abril aprile",
    "may mai mayo mag maggio mei maio",
    "jun june juni juin junio giu giugno junho",
    "jul july juli juil juillet julio lug luglio julho",
    "aug august aout ago agosto augustus",
    "sep sept september septembre septiembre set settembre setembro",
    "oct october okt oktober octobre octubre ott ottobre out outubro",
    "nov november novembre noviembre novembro",
    "dec december dez dezember decembre dic diciembre dicembre dezembro",
)
_MONTH = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_CLOCK = re.compile(r"[T ]+\d{1,2}:\d\d.*")
_COUNTED = re.compile(r"(?:(?:period[eo]?|week|wk|kw|month|quarter|year|day|t|p|w|m|q|y) )?0*(\d{1,4})")
_MONTH_AND_NUMBER = re.compile(r"([a-z]+) (\d\d?)")
_YEARS = range(1950, 2101)
_NO_YEAR = 1904
"""Stands in where labels name months alone."""
_SERIAL_DAYS = range(30_000, 60_000)
"""A spreadsheet's day numbers from 1982 to 2064."""
_SERIAL_ZERO = datetime.date(1899, 12, 30)


@dataclass(frozen=True)
class Moment:
    """The first day of what a label names, and how long that is."""

    day: datetime.date
    grain: str


def without_clock(text: str) -> str:
    return _CLOCK.sub("", text) if ":" in text else text


def count_in(text: str) -> int | None:
    """The number of a label such as "week 5"."""
    match = _COUNTED.fullmatch(spaced(text.removesuffix(".0")))
    return int(match[1]) if match else None


def moment_of(text: str, order: str = DAY_FIRST, unit: str = "") -> Moment | None:
    """`unit` says what the 5 in "2026 5" counts, where that is not months."""
    text = without_clock(text)
    if re.fullmatch(r"\d{5}(\.\d+)?", text):
        serial = int(float(text))
        return Moment(_SERIAL_ZERO + datetime.timedelta(serial), "day") if serial in _SERIAL_DAYS else None
    if re.fullmatch(r"\d{6}|\d{8}", text):
        text = f"{text[:4]} {text[4:6]} {text[6:]}"
    words = [word for word in spaced(text.replace("/", " ")).split() if word not in ("fy", "cy", "de", "m")]
    try:
        return _moment(words, order, unit, text.lower().startswith(("fy", "cy")))
    except ValueError:  # such as 31 February
        return None


def _year(text: str) -> int:
    year = int(text) + 2000 if len(text) == 2 else int(text)
    if year not in _YEARS:
        raise ValueError(text)
    return year


def _moment(words: list[str], order: str, unit: str, fiscal: bool) -> Moment | None:
    numbers = [word for word in words if word.isdigit()]
    names = [word for word in words if not word.isdigit()]
    if len(names) > 1 or not words:
        return None
    if names and names[0] in _MONTH:
        return _named_month(_MONTH[names[0]], numbers, words[0].isdigit())
    if names:
        unit = {"q": "quarter", "w": "week", "wk": "week", "kw": "week", "week": "week"}.get(names[0], "")
        if not unit or len(numbers) != 2:
            return None
        year_first = words[0].isdigit() and len(words[0]) > 1
        numbers = [f"{_year(numbers[not year_first])}", numbers[year_first]]
    if len(numbers) == 1 and (fiscal or len(numbers[0]) == 4):
        return Moment(datetime.date(_year(numbers[0]), 1, 1), "year")
    if len(numbers) == 2 and 4 in map(len, numbers):
        count, year = sorted(map(int, numbers))
        if unit == "week":
            return Moment(datetime.date.fromisocalendar(_year(str(year)), count, 1), "week")
        if unit == "quarter":
            return Moment(datetime.date(_year(str(year)), 3 * count - 2, 1), "quarter")
        return Moment(datetime.date(_year(str(year)), count, 1), "month")
    if len(numbers) != 3:
        return None
    if len(numbers[0]) == 4:
        return Moment(datetime.date(_year(numbers[0]), int(numbers[1]), int(numbers[2])), "day")
    day, month = numbers[:2] if order == DAY_FIRST else (numbers[1], numbers[0])
    return Moment(datetime.date(_year(numbers[2]), int(month), int(day)), "day")


def _named_month(month: int, numbers: list[str], number_first: bool) -> Moment | None:
    if not numbers:
        return Moment(datetime.date(_NO_YEAR, month, 1), "month")
    if len(numbers) == 1 and len(numbers[0]) <= (3 if number_first else 1):
        return Moment(datetime.date(_NO_YEAR, month, int(numbers[0])), "day")
    if len(numbers) == 1:
        return Moment(datetime.date(_year(numbers[0]), month, 1), "month")
    if len(numbers) > 2:
        return None
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return Moment(datetime.date(_year(year), month, int(day)), "day")


def with_days_first(texts: list[str]) -> list[str]:
    """Rewrites "Jan 12" as "12 Jan" where the labels together show that it is a day, and not January 2012.

    They do if one of them has a single digit, or if as days they are a week apart.
    """
    given = [text for text in texts if text]
    matches = [match for text in given if (match := _MONTH_AND_NUMBER.fullmatch(spaced(text)))]
    turned = [f"{match[2]} {match[1]}" for match in matches if match[1] in _MONTH]
    days = sorted(moment.day for moment in map(moment_of, turned) if moment)
    if len(days) < len(given):
        return texts
    steps = [(later - day).days for day, later in pairwise(days)]
    is_weekly = steps.count(7) >= max(len(steps) - 2, 2)  # a new year and a leap day each upset one step
    if not is_weekly and all(len(match[2]) == 2 for match in matches):
        return texts
    rewritten = dict(zip(given, turned, strict=True))
    return [rewritten.get(text, text) for text in texts]


def orders_that_fit(texts: Sequence[str]) -> list[str]:
    """The ways to read these dates that make sense of the most. There are two only if they disagree."""
    read = {order: [moment_of(text, order) for text in texts] for order in (DAY_FIRST, MONTH_FIRST)}
    counts = {order: sum(map(bool, moments)) for order, moments in read.items()}
    if read[DAY_FIRST] == read[MONTH_FIRST] or all("." in text for text in texts):
        return [DAY_FIRST]
    best = [order for order in read if counts[order] == max(counts.values())]
    monthly = [order for order in best if all(each.day.day == 1 for each in read[order] if each)]
    return monthly if len(monthly) == 1 and len(texts) > 2 else best


def in_turn(moments: Sequence[Moment]) -> list[Moment]:
    """Headers that name months alone run on into the next year, as from July to June."""
    found: list[Moment] = []
    for moment in moments:
        day = moment.day
        while found and not has_year(moment.day) and day < found[-1].day:
            is_leap_day = (day.month, day.day) == (2, 29)
            day = day.replace(year=day.year + 1, day=day.day - is_leap_day)
        found.append(Moment(day, moment.grain))
    return found


def has_year(day: datetime.date) -> bool:
    return day.year in _YEARS


def natural_unit(moments: Sequence[Moment]) -> str:
    """The length of period that these labels stand for; "" for dates that fall anywhere."""
    grains = {moment.grain for moment in moments} - {"day"}
    if grains:
        return max(grains, key=DAYS.__getitem__)
    days = sorted({moment.day for moment in moments})
    if len(days) < 2:
        return WHOLE_SPAN
    if all(day.day == 1 for day in days) or all((day + datetime.timedelta(1)).day == 1 for day in days):
        steps = {12 * (day.year - days[0].year) + day.month - days[0].month for day in days}
        return next(
            unit for unit in ("year", "quarter", "month") if not any(s % _MONTHS_IN[unit] for s in steps)
        )
    return "week" if len({day.weekday() for day in days}) == 1 and len(days) > 2 else ""


@dataclass(frozen=True)
class Calendar:
    """Periods of one length, from the one that holds the day `first`."""

    unit: str
    """A word of `DAYS`, or a number of days."""
    first: datetime.date

    @property
    def days(self) -> float:
        return DAYS.get(self.unit) or float(self.unit)

    @property
    def start(self) -> datetime.date:
        if self.unit in _MONTHS_IN:
            month = self.first.month - (self.first.month - 1) % _MONTHS_IN[self.unit]
            return datetime.date(self.first.year, month, 1)
        return self.first - datetime.timedelta(self.first.weekday() if self.unit == "week" else 0)

    def period(self, day: datetime.date) -> int:
        start = self.start
        if self.unit in _MONTHS_IN:
            return (12 * (day.year - start.year) + day.month - start.month) // _MONTHS_IN[self.unit] + 1
        return int((day - start).days // self.days) + 1
