"""Labels of periods, such as "Mär", "Q1 FY26", "2026-W05" or "1/2/2026", and their order in time.

A label may have several readings: "1/2/2026" is in January or in February. Each reading is a number of days,
filed under its form. A row of labels is read in the form that they all share and that spaces them evenly.
"""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from seawall.reading.labels import DEMAND_WORDS, word_set, words_of

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "januar/jänner februar/feber märz/maerz/mrz april mai juni juli august september oktober november "
    "dezember",
    "janvier février mars avril mai juin/jun juillet/jul août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre/setiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart/mrt april mei juni juli augustus september oktober november december",
    "januari februari mars/marts april maj/mai juni juli augusti september oktober november "
    "december/desember",
    "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień",
    "leden únor březen duben květen červen/čvn červenec/čvc srpen září říjen listopad prosinec",
    "január február március április május június július augusztus szeptember október november december",
    "ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie decembrie",
    "tammikuu helmikuu maaliskuu huhtikuu toukokuu kesäkuu heinäkuu elokuu syyskuu lokakuu marraskuu "
    "joulukuu",
    "ocak şubat mart nisan mayıs/mayis haziran temmuz ağustos eylül ekim kasım/kasim aralık/aralik",  # noqa: RUF001
    "januari februari maret/mac april mei juni juli/julai agustus/ogos/agt september oktober november "
    "desember/disember",
    "январь/января февраль/февраля марта апрель/апреля май/мая июнь/июня июль/июля августа "
    "сентябрь/сентября октябрь/октября ноябрь/ноября декабрь/декабря",
    "січень лютий березень квітень травень червень липень серпень вересень жовтень листопад грудень",
    "ιανουάριος φεβρουάριος μάρτιος απρίλιος μάιος ιούνιος ιούλιος αύγουστος σεπτέμβριος οκτώβριος "
    "νοέμβριος δεκέμβριος",
    "يناير فبراير مارس أبريل مايو يونيو يوليو أغسطس سبتمبر أكتوبر نوفمبر ديسمبر",
    "一月 二月 三月 四月 五月 六月 七月 八月 九月 十月 十一月 十二月",
)
_WEEKDAY_NAMES = (
    "monday tuesday wednesday thursday friday saturday sunday",
    "montag/mo dienstag/di mittwoch/mi donnerstag/do freitag/fr samstag/sa sonntag/so",
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "lunes martes miércoles jueves viernes sábado domingo",
)
_SEASON_NAMES = (
    "spring summer autumn/fall winter",
    "frühling/frühjahr sommer herbst winter",
    "printemps été automne hiver",
    "primavera verano/estate/verão otoño/autunno/outono invierno/inverno",
)
_UNIT_NAMES = {
    "period": "period periods per pd periode período perioden okres период 期 p t",
    "day": "day tag jour día giorno dag день 日 일 d",
    "week": "week wk ww cw kw woche semaine sem semana settimana sett vecka uge uke viikko tydzień týden "
    "hafta неделя 周 週 주 w s v",
    "month": "month mth mon mo monat mois mes mese maand månad måned miesiąc měsíc месяц 月 月份 월 m",
    "quarter": "quarter qtr qrt quartal trimestre trim kwartaal kvartal kwartał çeyrek квартал кв 季度 "
    "四半期 분기 q",
    "half": "half hy hj halbjahr semester semestre h",
    "year": "year yr fy cy fiscal gj jahr année an año ano anno jaar år rok год 年 年度 년 y",
}
_UNITS = {word: unit for unit, names in _UNIT_NAMES.items() for word in word_set(names)}
_FISCAL = word_set("fy fiscal gj 年度")
_FILLERS = DEMAND_WORDS | word_set(
    "st nd rd th er ère eme e o de del du of in for no nr calendar ending end beginning starting "
    "commencing wc we 第"
)
_NUMBER_NAMES = (
    "one two three four five six seven eight nine ten eleven twelve",
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth",
    "i ii iii iv",
)
_ORDINALS = {word: str(number) for names in _NUMBER_NAMES for number, word in enumerate(names.split(), 1)}
_PLAINLY_TIME = word_set("period week month quarter")

_YEAR = 365.25
_MONTH = _YEAR / 12
_IN_A_YEAR = {"half": 2, "quarter": 4, "month": 12, "period": 13, "week": 53, "day": 366}
_USUAL_STEPS = (1, 7, 14, _MONTH, 2 * _MONTH, 3 * _MONTH, 4 * _MONTH, 6 * _MONTH, _YEAR)
_SLACK = 0.12
"""How far a step may be from a usual one: February is 8% short of the mean month."""
_YEARS = range(1950, 2100)
_SERIAL_DAYS = range(36_526, 55_154)
"""The years 2000 to 2050, as a spreadsheet counts days."""
_LEAP_YEAR, _COMMON_YEAR = 2004, 2001
"""They stand in for the year of a date that has none."""
_SHORTEST_ABBREVIATION = 3

_CLOCK = re.compile(r"[T ]\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*([AP]M|Z|[+-]\d\d:?\d\d)?", re.IGNORECASE)
_BRACKETED_UNIT = re.compile(r"\s[(\[](\D*|\W*000\D*)[)\]]$")
_WEEK_OF = re.compile(r"^w/[ceb]\b", re.IGNORECASE)
_TWO_YEARS = re.compile(r"(?<![\d/.-])((?:19|20)?(\d\d))\s?[/\u2013-]\s?(?:19|20)?(\d\d)(?![\d/.-])")


def _spellings(names: str) -> dict[str, int]:
    """The position of each name, and of each start of one. Of two that start alike, the first has it."""
    found: dict[str, int] = {}
    for position, forms in enumerate(names.split()):
        for form in words_of(forms):
            found[form] = position
            for length in range(_SHORTEST_ABBREVIATION, len(form)):
                found.setdefault(form[:length], position)
    return found


_MONTHS = [_spellings(names) for names in _MONTH_NAMES]
_WEEKDAYS = [_spellings(names) for names in _WEEKDAY_NAMES]
_SEASONS = {
    word: position
    for names in _SEASON_NAMES
    for position, forms in enumerate(names.split())
    for word in words_of(forms)
}


class Form(NamedTuple):
    """One way to read labels. `cycle` is the days after which labels without a year come round again."""

    name: str
    cycle: float = 0.0


@dataclass(frozen=True)
class Label:
    """A header that is, or may be, a period."""

    days: dict[Form, float] = field(default_factory=dict)
    number: int | None = None
    """The 3 of "week 3"."""
    unit: str = ""
    """The word beside that number, as it was written."""
    certain: bool = True
    """False for what is as often the code of a product, such as "P1" or "46023"."""


class Order(NamedTuple):
    periods: tuple[int, ...]
    """For each label, from 1."""
    even: bool
    """Whether equal steps lie between them."""


def read_labels(headers: Sequence[str]) -> list[Label | None]:
    """None for a header that is no period. Names are read in the language that fits the most of them."""
    texts = [_WEEK_OF.sub("", _BRACKETED_UNIT.sub("", _CLOCK.sub("", h[:200]))) for h in headers]
    words = [word for text in texts for word in words_of(text)]
    months = max(_MONTHS, key=lambda names: sum(word in names for word in words))
    weekdays = max(_WEEKDAYS, key=lambda names: sum(word in names for word in words))
    if sum(word in weekdays for word in words) > sum(word in months for word in words):
        months = {word: month for word, month in months.items() if word not in weekdays}
    return [_label(text, months, weekdays) for text in texts]


def mentions_time(header: str) -> bool:
    """Whether a period is part of it, as in "Soap Jan" or "Jan-Mar"."""
    words = words_of(header)
    if any(word in _MONTHS[0] or word in _FISCAL | _PLAINLY_TIME or _is_year(word) for word in words):
        return True
    return any(
        word in _UNITS and (len(word) > 1 or word in "qw") and following.isdigit()
        for word, following in pairwise(words)
    )


def _is_year(word: str) -> bool:
    return len(word) == 4 and word.isdigit() and int(word) in _YEARS


def _year(digits: str) -> int | None:
    if len(digits) == 2:
        return 2000 + int(digits)
    return int(digits) if _is_year(digits) else None


def _first_of_two_years(text: str) -> str:
    """The fiscal year "2025/26" as "2025"."""
    return _TWO_YEARS.sub(lambda m: m[1] if int(m[3]) == int(m[2]) + 1 else m[0], text)


def _label(text: str, months: dict[str, int], weekdays: dict[str, int]) -> Label | None:
    words = [word for word in words_of(text) if word in months or word not in _FILLERS]
    numbers = [word for word in words if word.isdigit()]
    names = [word for word in words if not word.isdigit()]
    if not words or any(len(number) > 8 for number in numbers):
        return None
    if len(words) == 1 and words[0] in weekdays and words[0] not in months:
        return Label({Form("weekday", 7): weekdays[words[0]]}, certain=False)
    named = [months[word] + 1 for word in names if word in months]
    units = [word for word in names if word not in months and word in _UNITS]
    others = [word for word in names if word not in months and word not in _UNITS]
    if len(others) == 1 and others[0] in _SEASONS and not named and len(numbers) < 2:
        return Label({Form("season", _YEAR): _SEASONS[others[0]] * _YEAR / 4}, certain=False)
    if any(word not in weekdays and not (units and word in _ORDINALS) for word in others):
        return None
    if named:
        in_fiscal_year = not _FISCAL.isdisjoint(units)  # which may start in any month
        days = _named_month(named[0], [] if in_fiscal_year else numbers)
        certain = bool(numbers) or any(word in _MONTHS[0] for word in names)
        return Label(days, certain=certain) if days and len(named) == 1 else None
    if len(numbers) in (3, 6) and (days := _dates(numbers[:3])):
        return Label(days)
    if units:
        shortened = words_of(_first_of_two_years(text))
        numbers = [_ORDINALS.get(word, word) for word in shortened if word.isdigit() or word in _ORDINALS]
        return _counted(units, numbers)
    return None if others else _digits_alone(text, numbers)


def _date(form: str, year: int | None, month: str | int, day: str) -> dict[Form, float]:
    with suppress(ValueError):
        return {Form(form): datetime.date(year or 0, int(month), int(day)).toordinal()}
    return {}


def _day_of_year(form: str, month: str | int, day: str) -> dict[Form, float]:
    year = _LEAP_YEAR if (int(month), int(day)) == (2, 29) else _COMMON_YEAR
    new_year = datetime.date(year, 1, 1).toordinal()
    return {Form(form, 365): days - new_year for days in _date(form, year, month, day).values()}


def _part_of_year(unit: str, year: int | None, number: int, form: str = "") -> dict[Form, float]:
    if year is None or not 1 <= number <= _IN_A_YEAR[unit]:
        return {}
    if unit == "week":
        return {Form(unit + form): datetime.date.fromisocalendar(year, 1, 1).toordinal() + 7 * (number - 1)}
    parts: float = _IN_A_YEAR[unit]
    if unit == "period":
        # Fiscal periods are spaced as months. A thirteenth goes between the twelfth and the next year.
        parts = 12 if number <= 12 else 12.5
    return {Form(unit + form): (year + (number - 1) / parts) * _YEAR}


def _named_month(month: int, numbers: list[str]) -> dict[Form, float]:
    if not numbers:
        return {Form("month", _YEAR): (month - 1) * _MONTH}
    if len(numbers) == 1:
        return _part_of_year("month", _year(numbers[0]), month) | _day_of_year("day first", month, numbers[0])
    if len(numbers) > 2:
        return {}
    year, day = numbers if _is_year(numbers[0]) else reversed(numbers)
    return _date("day first", _year(year), month, day) | _date("month first", _year(year), month, day)


def _dates(numbers: list[str]) -> dict[Form, float]:
    first, second, third = numbers
    if _is_year(first):
        return _date("day first", int(first), second, third) | _date("month first", int(first), second, third)
    return (
        _date("day first", _year(third), second, first)
        | _date("month first", _year(third), first, second)
        | _date("year first", _year(first), second, third)
    )


def _counted(words: list[str], numbers: list[str]) -> Label | None:
    """Numbers beside words for a length of time: "week 3", "FY26", "Q1 2026"."""
    parts = [word for word in words if _UNITS[word] != "year"]
    word = parts[0] if parts else words[0]
    unit = _UNITS[word]
    if len(numbers) == 1 and len(numbers[0]) == 6:
        numbers = [numbers[0][:4], numbers[0][4:]]
    if len(numbers) == 1:
        number = int(numbers[0])
        if unit == "year" and _is_year(numbers[0]):
            return Label({Form("year"): number * _YEAR})
        return Label(number=number, unit=word, certain=len(word) > 1 or not word.isascii() or word == "q")
    if len(numbers) != 2:
        return None
    if [_UNITS[part] for part in parts] == ["month", "day"]:
        days = _day_of_year("day first", *numbers)
        return Label(days) if days else None
    unit = "month" if unit == "year" else unit
    days = {}
    for form, (year, part) in ((", year first", numbers), (", year last", numbers[::-1])):
        if _is_year(year):
            days |= _part_of_year(unit, int(year), int(part), ", year first")
            days |= _part_of_year(unit, int(year), int(part), ", year last")
        elif len(year) == 1 and _UNITS[words[0]] == "year" and form == ", year first":
            days |= _part_of_year(unit, 2000 + int(year), int(part), form)
        else:
            days |= _part_of_year(unit, _year(year), int(part), form)
    certain = word not in ("p", "s", "v", "d", "t") or len(words) > 1 or any(map(_is_year, numbers))
    return Label(days, certain=certain) if days else None


def _digits_alone(text: str, numbers: list[str]) -> Label | None:
    if len(numbers) == 2 and numbers[1] == "0":
        numbers = numbers[:1]  # a whole number that a program wrote as "1.0"
    if len(numbers) == 1 and len(numbers[0]) in (5, 6, 8):
        return _run_together(numbers[0])
    if len(numbers) == 1:
        if _is_year(numbers[0]):
            return Label({Form("year"): int(numbers[0]) * _YEAR})
        return Label(number=int(numbers[0]), certain=False)
    if len(numbers) != 2:
        return None
    first, second = numbers
    days: dict[Form, float] = {}
    if _first_of_two_years(text) != text:
        days[Form("year")] = (_year(first) or 0) * _YEAR
    if _is_year(first) or _is_year(second):
        year, part = numbers if _is_year(first) else numbers[::-1]
        for unit in ("month", "week", "quarter"):
            days |= _part_of_year(unit, int(year), int(part))
        return Label(days) if days else None
    days |= _part_of_year("month", _year(second), int(first))
    days |= _part_of_year("month", _year(first), int(second), ", year first")
    days |= _day_of_year("day first", second, first) | _day_of_year("month first", first, second)
    return Label(days, certain="/" in text or text.endswith(".")) if days else None


def _run_together(digits: str) -> Label:
    """202601, 012026, 20260131, or a date as a spreadsheet stores it."""
    days: dict[Form, float] = {}
    if len(digits) == 8:
        days = _dates([digits[:4], digits[4:6], digits[6:]]) or _dates([digits[:2], digits[2:4], digits[4:]])
    elif _is_year(digits[:4]):
        for unit in ("month", "week", "quarter"):
            days |= _part_of_year(unit, int(digits[:4]), int(digits[4:]))
    elif _is_year(digits[-4:]):
        days = _part_of_year("month", int(digits[-4:]), int(digits[:-4]))
    if days:
        return Label(days, certain=len(digits) > 5)
    if int(digits) in _SERIAL_DAYS:
        return Label({Form("serial"): int(digits)}, certain=False)
    return Label(number=int(digits), certain=False)


def in_order(labels: Sequence[Label]) -> Order | None:
    """None if the labels are of different kinds, repeat a period, or can be ordered in two ways."""
    if all(label.number is not None for label in labels):
        return _numbers_in_order(labels)
    forms = [form for form in labels[0].days if all(form in label.days for label in labels)]
    orders = [_order([label.days[form] for label in labels], form.cycle) for form in forms]
    possible = [order for order in orders if order]
    likely = [order for order in possible if order.even] or possible
    as_written = [order for order in likely if list(order.periods) == sorted(order.periods)]
    best = set(as_written or likely)
    return best.pop() if len(best) == 1 else None


def _numbers_in_order(labels: Sequence[Label]) -> Order | None:
    """Such as weeks 51, 52 and 1."""
    numbers = [label.number or 0 for label in labels]
    units = {_UNITS.get(label.unit, "") for label in labels}
    if len(units) > 1:
        return None
    cycles = {"week": max(52, *numbers), "month": 12, "quarter": 4, "half": 2}
    cycle = cycles.get(units.pop(), 0)
    return _order(numbers, cycle if max(numbers) <= cycle else 0, steps=(1,))


def _order(days: Sequence[float], cycle: float, steps: Sequence[float] = _USUAL_STEPS) -> Order | None:
    def even(gaps: Sequence[float]) -> bool:
        return any(all(abs(gap - step) <= _SLACK * step for gap in gaps) for step in steps)

    if cycle and even([(later - day) % cycle for day, later in pairwise(days)]):
        return Order(tuple(range(1, len(days) + 1)), even=True)
    ordered = sorted(set(days))
    if len(ordered) < len(days):
        return None
    if cycle and ordered != list(days):
        # Without a year, the first period is the one after the longest pause.
        pauses = [(day - ordered[i - 1]) % cycle for i, day in enumerate(ordered)]
        first = next(i for i, pause in enumerate(pauses) if pause >= (1 - _SLACK) * max(pauses))
        ordered = ordered[first:] + ordered[:first]
    gaps = [(later - day) % cycle if cycle else later - day for day, later in pairwise(ordered)]
    period = {day: i for i, day in enumerate(ordered, 1)}
    return Order(tuple(period[day] for day in days), even(gaps))
