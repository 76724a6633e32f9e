"""What headers, titles and currency signs say about units. Nothing is converted, so each doubt is told."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from seawall.reading.findings import Findings
from seawall.reading.grids import filled_cells
from seawall.reading.labels import word_set, words_of
from seawall.reading.numerals import CURRENCY_CODES
from seawall.reading.values import Draft
from seawall.reading.vocabulary import COSTS, unit_of
from seawall.text import quoted


def _meanings(names: Mapping[Any, str]) -> dict[str, Any]:
    return {word: meaning for meaning, spellings in names.items() for word in word_set(spellings)}


_MEASURES = _meanings({
    "units": "unit units piece pieces pc pcs each ea eaches item items stück stk unités unidades",
    "cases": "case cases cs carton cartons ctn box boxes karton kartons colis cajas",
    "pallets": "pallet pallets plt plts pal palette paletten palettes palets",
    "tonnes": "t to ton tons tonne tonnes tonnen mt toneladas",
    "kg": "kg kgs kilo kilos kilogram kilograms",
    "grams": "g gram grams",
    "pounds": "lb lbs",
    "hundredweight": "cwt",
    "litres": "l ltr litre litres liter liters",
    "hectolitres": "hl hectolitre hectolitres hectoliter hectoliters",
    "gallons": "gal gallon gallons",
    "barrels": "bbl barrel barrels",
    "cubic metres": "cbm",
    "cubic feet": "cuft cft",
    "square metres": "sqm qm",
    "square feet": "sqft",
    "containers": "teu feu container containers",
    "truckloads": "truck trucks truckload truckloads load loads ftl tl lkw camion camions trailer trailers "
    "vehicle vehicles lorry wagon railcar shipment shipments trip trips delivery deliveries",
    **{f"{name}s": f"{name} {name}s" for name in (
        "bag", "bottle", "bushel", "crate", "dose", "dozen", "drum", "keg", "order", "pack", "parcel", "roll",
    )},
})  # fmt: skip
_SHIPMENTS = ("truckloads", "containers")
_DAYS = _meanings({
    1 / 24: "h hr hrs hour hours hourly stunde stunden",
    1.0: "d day days daily tag tage jour jours día días",
    7.0: "w wk wks week weeks weekly woche wochen semaine semaines semana semanas",
    365.25 / 12: "mo mth mths month months monthly monat monate mois mes meses",
    365.25 / 4: "qtr quarter quarters quarterly quartal trimestre",
    365.25: "a y yr yrs year years yearly annual annually annum pa jahr jahre an año",
})  # fmt: skip
_DISTANCES = _meanings({
    "km": "km kms kilometre kilometres kilometer kilometers",
    "mi": "mi mile miles",
    "m": "metre metres meter meters",
    "nmi": "nm nmi nautical",
})  # fmt: skip
_SIGNS = {"$": "$", "€": "EUR", "£": "GBP", "¥": "¥", "₹": "INR", "₩": "KRW", "US$": "USD"}
_CURRENCIES = {code.lower(): code for code in CURRENCY_CODES} | _meanings(
    {"EUR": "euro euros", "$": "dollar dollars"}
)
_SHARED_SIGNS = {"$": {"USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN", "BRL"}, "¥": {"JPY", "CNY", "RMB"}}

_SCALE_WORDS = word_set(
    "hundred hundreds thousand thousands million millions billion billions lakh lakhs crore crores tsd "
    "tausend mio mln mn mrd bn millionen milliers millier millones milhares milhões migliaia milioni "
    "duizend miljoen tys тыс млн cents"
)
_SCALE_LETTERS = word_set("k m mm b mil mill thou ths md cr cent ct pence kt")
_SCALE_FIGURES = re.compile(
    r"(?<![\d,.])(1[,. ']?)?000(?!\d)|[x\u00d7*/]\s*100|\b100s?\b"
    r"|10\s*(\^|\*\*)\s*\d|10[²³⁶⁹]|\b1e\+?\d|[千万萬億亿¢]",
    re.IGNORECASE,
)
_SCALE_IN_PROSE = re.compile(r"\b000s|['\u2019$€£]000|\bin 1?[,.]?000|\b[kKMT][$€£]|[$€£][kKmM]\b")
_POWERS = (
    (re.compile(r"\bm\^?[3³]|cubic met\w+", re.IGNORECASE), " cbm "),
    (re.compile(r"\bm\^?[2²]|sq(uare|\.)? ?m\w*", re.IGNORECASE), " sqm "),
    (re.compile(r"\bft\^?[3³]|cu(bic|\.)? ?f\w+", re.IGNORECASE), " cuft "),
    (re.compile(r"\bft\^?[2²]|sq(uare|\.)? ?f\w+", re.IGNORECASE), " sqft "),
)
_PER = re.compile(r"/|(?<![a-z])(per|pro|par|por|je)(?![a-z])", re.IGNORECASE)

_FLOWS = {"demand", "quantity", "std", "capacity", "inbound_capacity", "min_throughput"}
"""Amounts for one period."""
_STOCKS = {"storage_capacity", "initial_stock", "min_stock", "max_quantity", "critical_flow", "restores"}
_RUNNING_COSTS = {"operating_cost", "holding_cost"}
_IN_BASIS = {"capacity", "inbound_capacity", "storage_capacity", "min_throughput", "handling_cost"}
_IN_BASIS |= {"surge_cost", "cost", "cost_per_distance", "min_charge"}
_LENGTHS = {"distance", "radius", "within", "cost_per_distance", "co2_per_distance"}
_IN_PERIODS = {"time_to_recover", "lead_time", "duration", "recovery_time", "min_cover", "warning"}
_IN_PERIODS |= {"recovery_time_min", "recovery_time_max"}
_IN_DAYS = {"transit_days", "delay_days"}
_SAME_LENGTH = 0.1
"""Lengths of time that differ by less than this share agree: a month may be 28 days or 31."""


@dataclass(frozen=True)
class Unit:
    """What a text such as "kEUR per pallet and month" says."""

    scaled: bool = False
    currency: str = ""
    measure: str = ""
    per_shipment: bool = False
    days: float = 0.0
    distance: str = ""


def parse_unit(text: str) -> Unit:
    for pattern, word in _POWERS:
        text = pattern.sub(word, text)
    scaled = bool(_SCALE_FIGURES.search(text) or re.search(r"\bT[€$]", text))
    words = []
    for word in words_of(text):
        rest = _after_scale(word)
        scaled |= rest != word or word in _SCALE_WORDS or word in _SCALE_LETTERS
        words.append(rest)
    signs = [_SIGNS[sign] for sign in text if sign in _SIGNS]
    divisors = words_of(_PER.split(text, maxsplit=1)[-1]) if _PER.search(text) else []
    return Unit(
        scaled,
        next((_CURRENCIES[word] for word in words if word in _CURRENCIES), signs[0] if signs else ""),
        next((_MEASURES[word] for word in words if word in _MEASURES), ""),
        any(_MEASURES.get(word) in _SHIPMENTS for word in divisors),
        next((_DAYS[word] for word in reversed(words) if word in _DAYS), 0.0),
        next((_DISTANCES[word] for word in words if word in _DISTANCES), ""),
    )


def _after_scale(word: str) -> str:
    """The "units" of "kUnits" and the "eur" of "TEUR"; any other word as it is."""
    if any(word in known for known in (_MEASURES, _DAYS, _DISTANCES, _CURRENCIES)):
        return word
    for prefix in ("k", "m", "mm", "t", "b", "mio", "kilo", "mega"):
        rest = word.removeprefix(prefix)
        if rest in _CURRENCIES or (prefix not in "tb" and rest in _MEASURES):
            return rest
    return word[:-1] if word[:-1] in _CURRENCIES and word[-1] in "km" else word


def names_unit(text: str) -> bool:
    return parse_unit(text) != Unit()


def mentions_scale(prose: str) -> bool:
    """Whether a title or a note says something like "all figures in thousands"."""
    words = words_of(prose)
    prefixed = any(word not in _CURRENCIES and _after_scale(word) in _CURRENCIES for word in words)
    return prefixed or not _SCALE_WORDS.isdisjoint(words) or bool(_SCALE_IN_PROSE.search(prose))


@dataclass(frozen=True)
class _Stated:
    """The unit of one column, or of a setting, with the words that state it."""

    table: str
    column: str
    row: int | None
    text: str
    unit: Unit


def doubt_units(drafts: Mapping[str, Draft], settings: Mapping[str, Any], findings: Findings) -> None:
    """Warns of scales that are not applied, and of units that differ between columns."""
    stated = [each for table, draft in drafts.items() if table != "settings" for each in _stated(draft)]
    for draft in drafts.values():
        if mentions_scale(draft.title) and not any(s.unit.scaled for s in _stated(draft)):
            message = f"the values are read as they stand, not scaled by {quoted(draft.title)}."
            findings.units.add(draft.reading.table, f"{message} Use one unit throughout.")
    period = settings.get("period_days") or next((s.unit.days for s in stated if _is_timed_flow(s)), 0.0)
    for each in stated:
        for doubt in _doubts(each, drafts, settings, period):
            findings.units.add(each.table, doubt, each.row, each.column)
    labels = {name: str(settings.get(name) or "") for name in ("unit", "currency")}
    unit, currency = (
        _Stated("settings", name, None, text, parse_unit(text)) for name, text in labels.items()
    )
    counted = [unit, *(each for each in stated if _counts_goods(each, drafts))]
    remedy = "Give all amounts, and all costs for one unit, in the same unit."
    _compare([(each, each.unit.measure) for each in counted], remedy, findings)
    timed = [each for each in stated if _is_timed_flow(each) or each.column in _RUNNING_COSTS]
    _compare([(each, each.unit.days) for each in timed], "Give each for one period.", findings)
    _compare(_currencies([currency, *stated], drafts), "Use one currency.", findings)


def _stated(draft: Draft) -> Iterator[_Stated]:
    for name in draft.numerals:
        field = draft.fields[name]
        if not filled_cells(field.cells).any():
            continue
        if field.labels is None:
            texts = {field.header: unit_of(field.header)}
        else:
            # A matrix states its unit in its corner or its title, or over each column.
            texts = {label: unit_of(label) for label in dict.fromkeys(field.labels) if unit_of(label)}
            texts = {label: text for label, text in texts.items() if not _is_pack_size(text)}
            texts[draft.title] = _unit_in_prose(draft.title)
        units = {parse_unit(text): header for header, text in reversed(texts.items()) if text}
        for unit, header in units.items():
            yield _Stated(draft.reading.table, name, draft.reading.header_row, header, unit)


def _is_pack_size(text: str) -> bool:
    """As in "Flour (25 kg)" or "Shirt (M)"."""
    return (bool(re.search(r"\d", text)) and not _SCALE_FIGURES.search(text)) or len(text) < 4


def _unit_in_prose(title: str) -> str:
    parts = re.findall(r"[(\[][^()\[\]]*[)\]]|\b(?:per|in) \w+|[$€£]\s*/\s*\w+", title[:500], re.IGNORECASE)
    return " ".join(part for part in parts if "to" not in words_of(part))


def _is_timed_flow(stated: _Stated) -> bool:
    return stated.column in _FLOWS and stated.table != "bom" and stated.unit.days > 0


def _has(drafts: Mapping[str, Draft], table: str, column: str) -> bool:
    field = drafts[table].fields.get(column) if table in drafts else None
    return field is not None and bool(filled_cells(field.cells).any())


def _counts_goods(stated: _Stated, drafts: Mapping[str, Draft]) -> bool:
    """Whether the column must be in the unit of demand. A basis or a shipment size gives it another."""
    table, column = stated.table, stated.column
    if table in ("bom", "products", "rules") or column not in _FLOWS | _STOCKS | COSTS:
        return False
    if column in COSTS and (stated.unit.per_shipment or _has(drafts, table, "shipment_size")):
        return False
    return not (column in _IN_BASIS and _has(drafts, "sites" if table == "options" else table, "basis"))


def _differ(days: float, other: float) -> bool:
    return abs(days - other) > _SAME_LENGTH * other


def _doubts(
    stated: _Stated, drafts: Mapping[str, Draft], settings: Mapping[str, Any], period: float
) -> Iterator[str]:
    """What is doubtful in one column. `period` is a period's days, or 0 if nothing tells."""
    column, unit, header = stated.column, stated.unit, quoted(stated.text)
    if unit.scaled and column not in ("lat", "lon"):
        shown = quoted(unit_of(stated.text) or stated.text)
        yield f"the values are read as they stand, not scaled by {shown}. Use one unit throughout."
    if unit.per_shipment and column in COSTS - {"min_charge", "order_cost"}:
        if not _has(drafts, stated.table, "shipment_size"):
            yield (
                f"{header} is charged for each unit, not for each load. "
                "Give the units in a load as shipment_size in lanes, or give the cost of one unit."
            )
    elif unit.per_shipment and column in _FLOWS:
        yield (
            f"{header} is read as the amount for a whole period, not for each load. "
            "If it is the size of a load, name it shipment_size in lanes."
        )
    distance_unit = settings.get("distance_unit") or "km"
    if unit.distance and column in _LENGTHS and unit.distance != distance_unit:
        yield (
            f"{header} is not in {distance_unit}, the distance_unit, and nothing is converted. "
            "Set distance_unit, or convert the values."
        )
    if unit.distance and column == "cost":
        yield f"{header} is charged once, whatever the distance. If it is a rate, name it cost_per_distance."
    if not unit.days:
        return
    horizon = period * (settings.get("periods") or 1)
    if column in _IN_DAYS and unit.days != 1:
        yield f"{header} is read as days. Convert the values to days."
    elif column in _IN_PERIODS and _differ(unit.days, period):
        yield f"{header} is read as a number of periods. Convert the values, unless a period is that long."
    elif column == "fixed_cost" and horizon and _differ(unit.days, horizon):
        yield (
            f"{header} is paid once for the whole horizon, of about {horizon:.0f} days. "
            "Convert the values, or give the cost of one period as operating_cost."
        )
    elif column in _FLOWS | _RUNNING_COSTS and settings.get("period_days") and _differ(unit.days, period):
        yield f"{header} is read as the amount for one period, of {period:g} days. Convert the values."


def _currencies(stated: Iterable[_Stated], drafts: Mapping[str, Draft]) -> list[tuple[_Stated, str]]:
    """Those of the headers, and those of the columns whose cells all show one."""
    found = [(each, each.unit.currency) for each in stated]
    for table, draft in drafts.items():
        for name, numerals in draft.numerals.items():
            if len(numerals.currencies) == 1:
                (sign,) = numerals.currencies
                place = _Stated(table, name, draft.reading.header_row, sign, Unit())
                found.append((place, _SIGNS.get(sign, sign if sign in CURRENCY_CODES else "")))
    codes = [code for _, code in found]
    meant = {sign: next((c for c in codes if c in shared), sign) for sign, shared in _SHARED_SIGNS.items()}
    return [(each, meant.get(code, code)) for each, code in found]


def _compare(units: Iterable[tuple[_Stated, object]], remedy: str, findings: Findings) -> None:
    """One warning for each unit but the first, at the first column that has it."""
    first: dict[object, _Stated] = {}
    for stated, unit in units:
        if unit:
            first.setdefault(unit, stated)
    columns = list(first.values())
    for other in columns[1:]:
        where = findings.sources.get(columns[0].table) or columns[0].table
        message = (
            f"{quoted(other.text)} is in another unit than {quoted(columns[0].text)} in {where}, "
            f"and nothing is converted. {remedy}"
        )
        findings.units.add(other.table, message, other.row, other.column)
