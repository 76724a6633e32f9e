"""Names for the periods, from the first day and a period's length."""

from datetime import datetime, timedelta

_MEAN_MONTH_DAYS = 365.25 / 12

_MONTH_TOLERANCE = 0.02
"""Takes 30 to 31 days for a month, 90 to 93 for a quarter and 360 for a year, but not 28: four weeks."""


def first_day(start_date: str | None) -> datetime | None:
    """None unless it is written year first, since 01/02/2027 could be either of two days."""
    try:
        return datetime.fromisoformat((start_date or "").replace("/", "-"))
    except ValueError:
        return None


def period_names(start_date: str | None, period_days: float | None, periods: int) -> tuple[str, ...]:
    """Each period's first day, or its first month where periods are whole months from the 1st of one."""
    numbers = tuple(str(period + 1) for period in range(periods))
    start = first_day(start_date)
    if start is None or not period_days:
        return numbers
    months = round(period_days / _MEAN_MONTH_DAYS)
    if months and start.day == 1 and abs(period_days / months / _MEAN_MONTH_DAYS - 1) <= _MONTH_TOLERANCE:
        elapsed = (divmod(start.month - 1 + period * months, 12) for period in range(periods))
        return tuple(f"{start.year + years}-{month + 1:02}" for years, month in elapsed)
    try:
        moments = [start + timedelta(days=period * period_days) for period in range(periods)]
    except OverflowError:
        return numbers
    return tuple(
        f"{moment:%Y-%m-%d}" if period_days >= 1 else f"{moment:%Y-%m-%d %H:%M}" for moment in moments
    )
