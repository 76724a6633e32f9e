"""The reference page of the format: prose from a template, and every table from the schema."""

from collections.abc import Iterable, Sequence
from importlib.resources import files
from string import Template

from seawall.network.schema import FORMAT_VERSION, INF, SETTINGS, TABLES, Column, Table
from seawall.reading import limits
from seawall.reading.values import BELOW_ONE
from seawall.reading.writing import default_text

_USUAL_KEYS = {*TABLES["supply"].columns[:4], TABLES["options"]["option"]}
"""Site, product, period, scenario and option, which the page explains once for all tables."""


def reference() -> str:
    """The tables, the settings and their meaning, as Markdown."""
    template = Template(files("seawall.reading").joinpath("manual.md").read_text(encoding="utf-8"))
    described_in: dict[Column, str] = {}
    in_page_order = sorted(TABLES.values(), key=lambda table: template.template.index(f"${table.name}\n"))
    parts = {table.name: _section(table, described_in) for table in in_page_order}
    sizes = _table(("what", "at most"), ((what, f"{most:,}") for what, most in limits.STATED))
    return template.substitute(
        parts, version=FORMAT_VERSION, settings=_columns("setting", SETTINGS.values()), size_limits=sizes
    )


def _section(table: Table, described_in: dict[Column, str]) -> str:
    """A column that several tables have is described in the first, which `described_in` keeps track of."""
    repeats: dict[str, list[str]] = {}
    own = []
    for column in table.columns:
        first = described_in.setdefault(column, table.name)
        if column not in _USUAL_KEYS:
            if first == table.name:
                own.append(column)
            else:
                repeats.setdefault(first, []).append(_name(column))
    sentences = [table.doc]
    if keys := [_name(column) for column in table.columns if column in _USUAL_KEYS]:
        sentences.append(f"Keyed by {', '.join(keys)}.")
    sentences += [f"As in {first}: {', '.join(names)}." for first, names in repeats.items()]
    lines = [f"### {table.name}", " ".join(sentences)]
    return "\n\n".join([*lines, _columns("column", own)] if own else lines)


def _name(column: Column) -> str:
    return f"*`{column.name}`*" if column.key else f"`{column.name}`"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def _columns(title: str, columns: Iterable[Column]) -> str:
    rows = ((_name(column), _values(column), default_text(column), column.doc) for column in columns)
    return _table((title, "values", "default", "meaning"), rows)


def _values(column: Column) -> str:
    """Blank for the usual ones: any text, or any number from 0 up."""
    if column.kind in ("text", "boolean", "choice"):
        return "true, false" if column.kind == "boolean" else ", ".join(column.choices)
    if column.high < INF:
        return f"{column.low:g} to {'below ' * (column.name in BELOW_ONE)}{column.high:g}"
    whole = ["whole"] if column.kind == "integer" else []
    return ", ".join([*whole, f"from {column.low:g}"] if column.low else whole)
