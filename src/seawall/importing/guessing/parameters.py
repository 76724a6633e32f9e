"""Lines for a list of names and values, such as a sheet of assumptions."""

from collections.abc import Sequence
from dataclasses import replace

from seawall.importing.fields import Field
from seawall.importing.guessing.blocks import Block
from seawall.importing.guessing.identities import Identities
from seawall.importing.guessing.scales import Standards, unit_in
from seawall.importing.mapping import Line
from seawall.importing.words import site_kind, topics
from seawall.reading.vocabulary import setting_named
from seawall.text import quoted, tidy

_MOST_FIELDS = 4
_MOST_ROWS = 100
_RATE = "cost_per_distance"


def parameter_lines(block: Block, standards: Standards) -> list[Line]:
    """No lines, unless a setting is among the names. The first unit of distance becomes the standard."""
    fields = [clue.field for clue in block.clues if clue.field.letter]
    if not 2 <= len(fields) <= _MOST_FIELDS or fields[0].is_numeric or len(block.extract.rows) > _MOST_ROWS:
        return []
    names, values = fields[:2]
    exact = [label for label in names.sample if setting_named(label)]
    meant = {label: name for label in names.sample if label not in exact and (name := _setting_meant(label))}
    counts = [label for label in names.sample if _limits_open_sites(label)]
    is_mostly_exact = bool(exact) and (block.own_table == "settings" or 2 * len(exact) > len(names.sample))
    if not (meant or counts or is_mostly_exact):
        return []
    place = (block.extract.source, block.extract.range)
    lines = [Line(*place, names.name, "settings", "setting"), Line(*place, values.name, "settings", "value")]
    for label, name in meant.items():
        lines.append(Line(*place, names.name, "settings", "setting", constant=name, when=label))
    for label in counts:
        lines.append(Line(*place, values.name, "tiers", "max_open", when=f"{names.name} = {label}"))
    for label in names.sample:
        if (meant.get(label) or setting_named(label)) == _RATE:
            lines += _about_the_rate(label, fields, standards)
    for label in names.sample:
        if (meant.get(label) or setting_named(label)) == "max_distance":
            lines += _about_the_longest_lane(label, fields, standards)
    return lines


def tiers_of_counts(lines: Sequence[Line], known: Identities) -> list[Line]:
    """Lines that keep a limit such as "Max warehouses" to its own tier, where the sites have several."""
    sources_name_tiers = any(line.target == "sites.tier" and line.field for line in lines)
    found = []
    for line in lines:
        if line.target != "tiers.max_open" or not line.when:
            continue
        label = line.when.partition(" = ")[2]
        tier = known.tier_of(site_kind(topics(label)))
        own = replace(line, field="", column="tier", constant=tier)
        if sources_name_tiers and tier != "site" and known.tiers != [tier]:
            own.ask("constant", f"Which tier is {quoted(label)} for? Write its name as the sites have it.")
            found.append(own)
        elif len(known.tiers) > 1 and tier in known.tiers:
            found.append(own)
    return found


def _setting_meant(label: str) -> str:
    about = topics(label)
    if about & {"money", "currency_sign"} and "distance" in about and not about & {"min", "co2"}:
        return _RATE
    if {"max", "distance"} <= about:
        return "max_distance"
    return "penalty" if "penalty" in about else ""


def _limits_open_sites(label: str) -> bool:
    """As "Max number of warehouses" does, and "Max warehouse capacity" does not."""
    about = topics(label)
    return "max" in about and bool(site_kind(about)) and about <= {"max", "id", "fixed", site_kind(about)}


def _row(label: str, fields: list[Field]) -> list[str]:
    position = list(map(tidy, fields[0].cells)).index(label)
    return [tidy(field.cells[position]) for field in fields]


def _about_the_longest_lane(label: str, fields: list[Field], standards: Standards) -> list[Line]:
    """Asks for the limit again, if it is in another unit of distance than the rate."""
    unit = unit_in(" ".join([label, *_row(label, fields)[2:]])).distance
    if unit not in ("km", "mi"):
        return []
    standards.distance = standards.distance or unit
    if unit == standards.distance:
        return []
    line = Line(table="settings", column="max_distance")
    line.ask(
        "constant", f"Other distances are in {standards.distance}. What is {quoted(label)} in that unit?"
    )
    return [line]


def _about_the_rate(label: str, fields: list[Field], standards: Standards) -> list[Line]:
    """Asks for the size of a load, if the rate may be for one."""
    words = " ".join([label, *_row(label, fields)[2:]])
    if unit_in(words).distance in ("km", "mi"):
        standards.distance = unit_in(words).distance
    loads = [name for name in fields[0].sample if {"shipment", "capacity"} <= topics(name)]
    if not loads and "shipment" not in topics(words):
        return []
    line = Line(table="lanes", column="shipment_size")
    sizes = [_row(name, fields)[1] for name in loads]
    question = f"{quoted(label)} may be for a whole load. How many units does it pay for?"
    line.ask("constant", question, [*sizes, "1"] if sizes else [])
    return [line]
