"""The `factor` and `per` of a line, from the units in its header."""

import re
from dataclasses import dataclass

from seawall.importing.mapping import Line
from seawall.importing.words import spaced, time_unit, topics
from seawall.reading.labels import word_set
from seawall.reading.units import Unit, mentions_scale, parse_unit
from seawall.text import quoted

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_ORDINARY_WORDS = word_set("to a an order orders item items delivery shipment shipments b m")
"""Outside brackets these are no units."""
_THOUSANDS = re.compile(
    r"\b(k|thousands?|tsd|tausend|milliers?|ths|teur|k(eur|usd|gbp|chf|units?|pcs)|0{3}|1 ?000)\b"
)
_MILLIONS = re.compile(r"\b(m|mm|mn|mln|mio|millions?|millionen|m(eur|usd|gbp|chf|units?))\b")
_KILOGRAMS = {"grams": 0.001, "kg": 1.0, "pounds": 0.45359237, "hundredweight": 45.359237, "tonnes": 1000.0}
_HOUR = "0.0416667"
"""In days. A spreadsheet would make a date of 1/24."""
_KILOMETRES = {"km": 1.0, "mi": 1.609344, "m": 0.001, "nmi": 1.852}
_BY_TIME = {"demand", "quantity", "capacity", "inbound_capacity", "min_throughput"}
_BY_TIME |= {"fixed_cost", "operating_cost", "holding_cost"}
_AMOUNTS = {"demand", "quantity", "capacity", "inbound_capacity", "storage_capacity", "min_throughput"}
_AMOUNTS |= {"initial_stock", "min_stock", "std"}
_UNIT_COSTS = {"cost", "cost_per_distance", "unit_cost", "handling_cost", "holding_cost", "penalty"}
_MONEY = _UNIT_COSTS | {"fixed_cost", "operating_cost", "closing_cost", "min_charge"}


@dataclass
class Standards:
    """The units that all figures are brought to: the first ones named, and for goods the demand's."""

    goods: str = ""
    distance: str = ""
    currency: str = ""
    weight: str = ""
    """The unit of the products' weights, where a source gives them."""


def unit_in(text: str) -> Unit:
    outside = [word for word in spaced(_BRACKETS.sub(" ", text)).split() if word not in _ORDINARY_WORDS]
    signs = re.findall(r"[kKM]?[$€£¥][kKmM]?\b|[$€£¥]", text)
    per_shipment = " per truck" * bool(re.search(r"per (shipment|delivery)", spaced(text)))
    return parse_unit(" ".join([*outside, *signs, *_BRACKETS.findall(text)]) + per_shipment)


def is_by_weight(header: str, standards: Standards) -> bool:
    """Whether a figure is by weight, though demand is in things that each have a weight."""
    return (
        bool(standards.weight) and standards.goods not in _KILOGRAMS and unit_in(header).measure in _KILOGRAMS
    )


def set_units(
    line: Line, column: str, header: str, caption: str, standards: Standards, has_loads: bool, in_weight: bool
) -> None:
    """`caption` speaks of the whole block. `has_loads` is true if a column gives the shipment size.

    `in_weight` is true if the table's basis is weight.
    """
    own, general = unit_in(header), unit_in(caption)
    factor = _scale(line, header if own.scaled else caption if mentions_scale(caption) else "", column, own)
    if column in _BY_TIME:
        line.per = time_unit(topics(header)) or time_unit(topics(caption)) * _is_rate(caption)
    if column in ("distance", "cost_per_distance") and (length := own.distance or general.distance):
        standards.distance = standards.distance or (length if length == "mi" else "km")
        ratio = _KILOMETRES[length] / _KILOMETRES[standards.distance]
        factor *= ratio if column == "distance" else 1 / ratio
    if column == "transit_days":
        factor *= own.days or general.days or 1
        if not own.days and not general.days:
            line.ask(
                "factor", f"Is {quoted(header)} in days (1), hours ({_HOUR}) or weeks (7)?", ("1", _HOUR, "7")
            )
    if in_weight:
        factor *= _between_weights(column, own.measure, standards.weight)
    elif column in _UNIT_COSTS and own.per_shipment:
        if not has_loads and own.measure != standards.goods:
            line.ask("per", f"{quoted(header)} is for a whole load. How many units does one hold?")
    elif column in _AMOUNTS | _UNIT_COSTS and line.table != "bom":
        factor *= _goods(line, column, own.measure, standards)
    if column in _MONEY and own.currency:
        standards.currency = standards.currency or own.currency
        if own.currency != standards.currency and {own.currency, standards.currency} != {"$", "USD"}:
            line.ask("factor", f"Other costs are in {standards.currency}. What is 1 {own.currency} in that?")
    if line.asks("factor") and factor != 1:
        line.note += f" Multiply that by {factor:g}."
    elif factor != 1:
        line.factor = f"{factor:.12g}"


def _is_rate(caption: str) -> bool:
    """Whether a length of time in a title is what the figures are for, as it is not in "Fiscal year 2026"."""
    return bool(re.search(r"\bper \w+|ly\b|\bannu|\bjahres", spaced(caption)))


def _scale(line: Line, text: str, column: str, own: Unit) -> float:
    """A title's "in thousands" does not say which of the block's figures it means."""
    if not text or column not in _MONEY | _AMOUNTS:
        return 1
    words = spaced(text)
    size = 1e3 if _THOUSANDS.search(words) else 1e6 if _MILLIONS.search(words) else 0
    is_per = bool(re.search(r"\bper (k|m|thousand|million|1? ?0{2,3})\b", words))
    if not size or not own.scaled:
        choices = ["1", f"{size:.0f}"] if size else []
        line.ask(
            "factor", f"{quoted(text)} names a scale. By what are these figures to be multiplied?", choices
        )
        return 1
    return 1 / size if is_per else size


def _goods(line: Line, column: str, measure: str, standards: Standards) -> float:
    """The word "unit" stands for whatever the demand is counted in."""
    if column in ("demand", "quantity") and not standards.goods:
        standards.goods = measure
    goods = standards.goods or ("units" if standards.weight else "")
    if measure in ("", "units", goods) or not goods:
        return 1
    if {measure, goods} <= set(_KILOGRAMS):
        return _between_weights(column, measure, goods)
    question = f"This is in {measure}, and the demand is in {goods}. How many {goods} make one of those?"
    line.ask("per" if column in _UNIT_COSTS else "factor", question)
    return 1


def _between_weights(column: str, given: str, wanted: str) -> float:
    if wanted not in _KILOGRAMS:
        return 1
    ratio = _KILOGRAMS[given] / _KILOGRAMS[wanted]
    return 1 / ratio if column in _UNIT_COSTS else ratio
