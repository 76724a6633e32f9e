"""The settings table, and overrides of it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from seawall.network.schema import FORMAT_VERSION, SETTINGS
from seawall.reading import limits
from seawall.reading.columns import match_columns
from seawall.reading.findings import Findings, Reading
from seawall.reading.grids import Block, filled_cells, plain
from seawall.reading.later import is_foreign_field
from seawall.reading.spelling import suggestion
from seawall.reading.text import fold
from seawall.reading.values import Draft, Field
from seawall.reading.vocabulary import is_later, is_remark, near_miss, setting_named
from seawall.text import quoted, tidy

_CEILINGS = {"periods": limits.PERIODS, "samples": limits.SAMPLES}


def _field(name: str, value: Any, row: int | None) -> Field:
    cell = plain(value)
    cells = np.array(["" if fold(tidy(cell)) == "none" else cell], dtype=object)
    return Field(SETTINGS[name], cells, None if row is None else np.array([row]))


def _entries(block: Block, reading: Reading, findings: Findings) -> list[tuple[str, Any, int]]:
    """Names, values and rows, from two columns or from one row under the settings' names."""
    if len(block.rows) == 1 and any(map(setting_named, block.headers)):
        reading.layout = "one column for each setting"
        pairs = zip(block.headers, block.columns, strict=True)
        return [(name, cells[0], int(block.rows[0])) for name, cells in pairs if name]
    about = [i for i, header in enumerate(block.headers) if fold(header) in ("meaning", "default")]
    block = block.without(about)
    at = match_columns(block, reading, findings)
    if "setting" not in at or "value" not in at:
        findings.errors.add("settings", 'it needs the columns "setting" and "value".', reading.header_row)
        return []
    block = block.take(filled_cells(block.columns[at["setting"]]) | filled_cells(block.columns[at["value"]]))
    names, values = block.columns[at["setting"]], block.columns[at["value"]]
    return list(zip(map(tidy, names), values, block.rows.tolist(), strict=True))


def draft_settings(block: Block, reading: Reading, overridden: set[str], findings: Findings) -> Draft:
    fields, seen, unknown = list[Field](), dict[str, int](), list[tuple[int, str]]()
    for given, value, row in _entries(block, reading, findings) if len(block.rows) else ():
        name = setting_named(given)
        if name in seen and is_later("settings", name):
            findings.skipped.add("settings", f"only the one in row {seen[name]} is read.", row, name, value)
        elif name in seen:
            findings.errors.add(
                "settings", f"it is also set in row {seen[name]}. Keep one.", row, name, value
            )
        elif name:
            seen[name] = row
            field = _field(name, value, row)
            if name not in overridden and not is_foreign_field(field, reading, findings):
                fields.append(field)
        elif not given:
            findings.errors.add("settings", f"{quoted(value)} is for no setting. Name one.", row, "setting")
        elif len(unknown) < 100 and (meant := near_miss(given, SETTINGS)) and not is_later("settings", meant):
            message = f'there is no setting {quoted(given)}. Did you mean "{meant}"?'
            findings.errors.add("settings", message, row, "setting", given)
        elif is_remark("settings", given) or tidy(value) == "":
            message = f"there is no setting {quoted(given)}, so it is not used."
            findings.warnings.add("settings", message, row, "setting", given)
        else:
            unknown.append((row, given))

    def describe(i: int) -> tuple[str, str]:
        name = unknown[i][1]
        return f"there is no setting {quoted(name)}, so it is not used. {_hint(name)}".strip(), name

    findings.skipped.many("settings", [row for row, _ in unknown], "setting", describe)
    findings.skipped_columns["settings"] += [name for _, name in unknown]
    findings.setting_rows = {
        name: row for name, row in seen.items() if name not in overridden and reading.source
    }
    reading.rows = len(seen)
    return Draft(fields, reading, findings)


def _hint(name: str) -> str:
    like = near_miss(name, SETTINGS) or suggestion(name, SETTINGS)
    return f'Did you mean "{like}"?' if like else ""


def read_overrides(given: Mapping[str, Any] | None, findings: Findings) -> dict[str, Any]:
    """Typed values by name, with None for those that go back to their defaults."""
    fields = []
    for key, value in (given or {}).items():
        if name := setting_named(str(key)):
            fields.append(_field(name, value, None))
        else:
            hint = _hint(str(key)) or f"The settings are {', '.join(SETTINGS)}."
            findings.errors.add("settings", f"there is no setting {quoted(key)}. {hint}", value=key)
    return typed(Draft(fields, Reading("settings"), findings).settle(set()), findings)


def typed(values: Mapping[str, Any], findings: Findings) -> dict[str, Any]:
    kinds = {"integer": int, "number": float, "boolean": bool, "choice": str, "text": str}
    settings: dict[str, Any] = {
        name: kinds[SETTINGS[name].kind](cells[0]) if filled_cells(cells)[0] else None
        for name, cells in values.items()
    }
    if (version := settings.get("format_version") or 0) > FORMAT_VERSION:
        message = (
            f"{version} is newer than version {FORMAT_VERSION}, which this Seawall reads. Upgrade Seawall."
        )
        findings.errors.add("settings", message, None, "format_version", version)
    for name, most in _CEILINGS.items():
        if (settings.get(name) or 0) > most:
            message = f"{settings[name]:,} is over the limit of {most:,}. Use fewer {name}."
            findings.errors.add("settings", message, None, name, settings[name])
    return settings
