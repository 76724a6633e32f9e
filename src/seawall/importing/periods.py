"""Numbering the periods of all parts by one calendar."""

import datetime
from collections.abc import Sequence

import numpy as np

from seawall.importing import dates
from seawall.importing.account import Account
from seawall.importing.cells import Refused, number_in, rounded
from seawall.importing.mapping import Line, Plan
from seawall.importing.parts import Part
from seawall.importing.words import time_unit, topics
from seawall.network.schema import SETTINGS
from seawall.reading.text import fold
from seawall.text import counted, quoted

UNITS = (*dates.DAYS, dates.WHOLE_SPAN)
_SAME_LENGTH = 1e-3
"""Lengths of time that differ by less than this share differ only by rounding."""


def number_periods(parts: Sequence[Part], account: Account) -> dict[str, object]:
    """Turns dates and labels into periods from 1, and returns the settings that follow from them."""
    timed = [
        part for part in parts if "period" in part.columns and not np.isnan(part.columns["period"]).all()
    ]
    dated = [part for part in timed if part.moments]
    settings = _by_calendar(dated, account) if dated else {}
    if not dated:
        _from_one(timed, account)
    if timed := [part for part in timed if "period" in part.columns]:
        settings["periods"] = int(max(np.nanmax(part.columns["period"]) for part in timed))
    return {name: value for name, value in settings.items() if name in SETTINGS}


def _from_one(parts: Sequence[Part], account: Account) -> None:
    """Weeks 27 to 52 are periods 1 to 26. Periods in our own layout stay as they are."""
    first = min((np.nanmin(part.columns["period"]) for part in parts), default=1)
    leaves_some_blank = any(np.isnan(part.columns["period"]).any() for part in parts)
    demand_is_timed = any(part.table == "demand" for part in parts)
    if first == 0 or (first > 1 and demand_is_timed and not leaves_some_blank and _is_labelled(parts)):
        account.assume(f"The period numbered {first:g} is the first, and becomes period 1.")
        for part in parts:
            part.columns["period"] = part.columns["period"] - first + 1


def _is_labelled(parts: Sequence[Part]) -> bool:
    return any(fold(part.lines["period"].field) not in ("period", "") for part in parts)


def _unit(line: Line) -> str:
    per = line.answer("per")
    if not per or fold(per) == dates.WHOLE_SPAN:
        return fold(per)
    if per[0].isdigit() and (days := number_in(line, "per", per.removesuffix("days").strip())) >= 1:
        return f"{days:g}"
    if not time_unit(topics(per)):
        raise Refused(
            line, "per", f"{quoted(per)} is not a period. Use {', '.join(UNITS)} or a number of days."
        )
    return time_unit(topics(per))


def _chosen_unit(parts: Sequence[Part]) -> str:
    lines = [part.lines["period"] for part in parts]
    units = {unit: line for line in lines if (unit := _unit(line))}
    if len(units) > 1:
        raise Refused(lines[-1], "per", f"periods cannot be both {' and '.join(units)}. Use one length.")
    unit = next(iter(units), "") or dates.natural_unit([moment for part in parts for moment in part.moments])
    if not unit and not any(line.asks("per") for line in lines):
        lines[0].ask("per", "How long is a period?", UNITS)
    return unit or "day"


def _by_calendar(parts: Sequence[Part], account: Account) -> dict[str, object]:
    unit = _chosen_unit(parts)
    ordinals = np.unique(np.concatenate([part.columns["period"] for part in parts]))
    ordinals = ordinals[~np.isnan(ordinals)]
    days = [datetime.date.fromordinal(int(ordinal)) for ordinal in ordinals]
    if unit == dates.WHOLE_SPAN:
        for part in parts:
            del part.columns["period"]
        if len(days) > 1:
            account.assume(f"All dates from {days[0]} to {days[-1]} are one period.")
        return _span(parts, days)
    calendar = dates.Calendar(unit, days[0])
    for part in parts:
        _refuse_mismatch(part, calendar, parts[0])
    periods = np.array([*map(calendar.period, days), np.nan])
    for part in parts:
        part.columns["period"] = periods[np.searchsorted(ordinals, part.columns["period"])]
    settings: dict[str, object] = {"period_days": round(calendar.days, 2)}
    if dates.has_year(calendar.start):
        settings["start_date"] = str(calendar.start)
    if not any(part.lines["period"].asks("per") for part in parts):
        _describe(calendar, days, parts, account)
    return settings


def _refuse_mismatch(part: Part, calendar: dates.Calendar, other: Part) -> None:
    line = part.lines["period"]
    grain = max((moment.grain for moment in part.moments), key=dates.DAYS.__getitem__)
    if dates.DAYS[grain] > calendar.days:
        raise Refused(line, "per", f"its figures are by {grain}, which is longer than a period. Use {grain}.")
    if dates.has_year(part.moments[0].day) != dates.has_year(other.moments[0].day):
        message = f'of this and {other.source}, only one has years. Give the other the constant "* 2026".'
        raise Refused(line, "constant", message)


def _describe(
    calendar: dates.Calendar, days: list[datetime.date], parts: Sequence[Part], account: Account
) -> None:
    count = calendar.period(days[-1])
    length = f"a {calendar.unit}" if calendar.unit in dates.DAYS else f"{calendar.unit} days"
    start = calendar.start if dates.has_year(calendar.start) else f"{calendar.start:%B}"
    text = f"A period is {length}: {counted(count, 'period')} from {start}."
    empty = count - len(set(map(calendar.period, days)))
    if empty:
        text += f" Nothing falls in {empty:,} of them."
    moments = [moment for part in parts for moment in part.moments]
    stops_early = calendar.period(days[-1] + datetime.timedelta(1)) == count
    if not dates.natural_unit(moments) and (days[0] > calendar.start or stops_early):
        text += f" The dates run from {days[0]} to {days[-1]}, so the first or last period may be incomplete."
    account.assume(text)


def _span(parts: Sequence[Part], days: list[datetime.date]) -> dict[str, object]:
    """The length of the one period that holds all dates, where they tell it."""
    unit = dates.natural_unit([moment for part in parts for moment in part.moments])
    if unit == dates.WHOLE_SPAN:
        return {}
    calendar = dates.Calendar(unit or "day", days[0])
    return {"period_days": round(calendar.period(days[-1]) * calendar.days, 2)}


def convert_to_periods(
    parts: Sequence[Part], settings: dict[str, object], plan: Plan, account: Account
) -> None:
    """Scales each figure whose `per` is a length of time to one period, and a fixed cost to the horizon."""
    rates = [
        (part, column, unit)
        for part in parts
        for column, line in part.lines.items()
        if column != "period"
        and (unit := fold(line.per)) in dates.DAYS
        and part.columns[column].dtype != object
    ]
    if not rates:
        return
    period = _period_days(rates, settings, plan, account)
    for part, column, unit in rates:
        periods = _setting(settings, "periods") if column == "fixed_cost" else 0
        factor = period * (periods or 1) / dates.DAYS[unit]
        if abs(factor - 1) > _SAME_LENGTH:
            part.columns[column] = rounded(part.columns[column] * factor)
            span = "the horizon" if column == "fixed_cost" else "a period"
            account.assume(
                f"{part.source}: {column} is given for a {unit}, so for {span} it is {factor:.4g} times that."
            )


def _setting(settings: dict[str, object], name: str) -> float:
    try:
        return float(str(settings.get(name, 0)).replace(",", "."))
    except ValueError:  # the reader will say what is wrong with it
        return 0


def _period_days(
    rates: Sequence[tuple[Part, str, str]], settings: dict[str, object], plan: Plan, account: Account
) -> float:
    """From the settings or the calendar, or else the length that demand is given for."""
    if days := _setting(settings, "period_days"):
        return next((exact for exact in dates.DAYS.values() if abs(exact / days - 1) < _SAME_LENGTH), days)
    of_demand = [unit for _, column, unit in rates if column in ("demand", "quantity")]
    units = list(dict.fromkeys(of_demand[:1] or [unit for _, _, unit in rates]))
    if len(units) > 1 and not any(fold(line.column) == "perioddays" for line in plan.lines):
        line = Line(table="settings", column="period_days")
        question = f"Figures are by {' and by '.join(units)}. For how many days is the demand given?"
        line.ask("constant", question, [f"{dates.DAYS[unit]:.4g}" for unit in units])
        plan.lines.append(line)
    elif of_demand:
        settings["period_days"] = round(dates.DAYS[units[0]], 2)
    elif len(units) == 1:
        account.assume(
            f"Demand is taken to be for a {units[0]}, as other figures are. If not, set period_days."
        )
    return dates.DAYS[units[0]]
