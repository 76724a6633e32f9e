"""The reference page of the format: prose from a template, and every table from the schema."""

from collections.abc import Iterable, Sequence
from importlib.resources import files
from string import Template

from seawall.network.schema import FORMAT_VERSION, INF, SETTINGS, TABLES, Column
from seawall.reading import limits
from seawall.reading.values import BELOW_ONE
from seawall.reading.writing import default_text


def reference() -> str:
    """The tables, the settings and their meaning, as Markdown."""
    parts = {
        name: f"### {name}\n\n{table.doc}\n\n{_columns('column', table.columns)}"
        for name, table in TABLES.items()
    }
    sizes = _table(("what", "at most"), ((what, f"{most:,}") for what, most in limits.STATED))
    template = Template(files("seawall.reading").joinpath("manual.md").read_text(encoding="utf-8"))
    return template.substitute(
        parts, version=FORMAT_VERSION, settings=_columns("setting", SETTINGS.values()), size_limits=sizes
    )


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def _columns(title: str, columns: Iterable[Column]) -> str:
    rows = (
        (f"*`{c.name}`*" if c.key else f"`{c.name}`", _values(c), default_text(c), c.doc) for c in columns
    )
    return _table((title, "values", "default", "meaning"), rows)


def _values(column: Column) -> str:
    if column.kind in ("text", "boolean", "choice"):
        return {"text": "name", "boolean": "true, false"}.get(column.kind) or ", ".join(column.choices)
    if column.high < INF:
        return f"{column.low:g} to {'below ' * (column.name in BELOW_ONE)}{column.high:g}"
    return f"{'whole, ' * (column.kind == 'integer')}{column.low:g} or more"
