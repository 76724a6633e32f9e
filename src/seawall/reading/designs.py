"""Reading a design: which sites are open, with which options, and what reserves they hold."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from seawall.network.model import Floats, Ints, Network
from seawall.network.problems import InputError
from seawall.network.schema import Column
from seawall.reading.cleaning import as_frame, draft_table
from seawall.reading.delimited import load
from seawall.reading.findings import Findings, Reading
from seawall.reading.grids import Block, frame_block
from seawall.reading.headers import trimmed
from seawall.reading.limits import Unreadable
from seawall.reading.names import canonical
from seawall.reading.sources import read_files, reported
from seawall.reading.text import did_you_mean, fold
from seawall.reading.values import Draft, Field
from seawall.reading.vocabulary import recognised
from seawall.text import listed, quoted, tidy

DesignSource = str | os.PathLike[str] | pd.DataFrame | Sequence[Mapping[str, Any] | str] | Mapping[str, Any]

_OPEN = ("open", "opened", "isopen", "selected", "chosen")
_ROUNDING = 1e-6
"""By how much a reserve that was saved as text may exceed its limit."""


def read_design(source: DesignSource, network: Network) -> tuple[Ints, Floats | None]:
    """The chosen options, ascending, and the reserves by (site, product) if the source has them.

    The source is a table with the columns `site` and `option` (a file or a DataFrame), a list of such
    records, a summary or its file, or a results folder. Only a folder's `reserves.csv` gives reserves.
    """
    findings = Findings()
    found: dict[str, tuple[Block, Reading]] = {}
    is_path = isinstance(source, str | os.PathLike)
    with reported(findings, "design", str(source) if is_path else ""):
        if isinstance(source, str | os.PathLike):
            found = _from_path(Path(os.path.expanduser(source)), findings)
        else:
            found = {"design": (_from_records(source), Reading("design"))}
    frames = {table: _frame(block, reading, findings) for table, (block, reading) in found.items()}
    if not findings.errors.problems:
        options = _options(frames["design"], network, findings)
        reserves = _reserves(frames["held"], network, options, findings) if "held" in frames else None
        if not findings.errors.problems:
            return options, reserves
    raise InputError(findings.errors.problems)


def _from_path(path: Path, findings: Findings) -> dict[str, tuple[Block, Reading]]:
    if not path.exists():
        raise Unreadable(
            "there is no such file or folder. Give a table of sites and options, or a results folder."
        )
    held = {}
    if path.is_dir():
        files = [path / name for name in ("design.csv", "summary.json") if (path / name).is_file()]
        if not files:
            raise Unreadable(
                "it has no design.csv or summary.json. Give a results folder, or the design's file."
            )
        if (path / "reserves.csv").is_file() and not (path / "sites.csv").exists():
            held = read_files({"held": path / "reserves.csv"}, findings)
        path = files[0]
    if path.suffix.lower() != ".json":
        return read_files({"design": path}, findings) | held
    try:
        records = json.loads(load(path))
    except (ValueError, RecursionError) as error:
        raise Unreadable(f"it is not JSON ({error}). Give the summary.json of a result.") from None
    findings.sources["design"] = path.name
    return {"design": (_from_records(records), Reading("design", path.name))} | held


def _from_records(records: Any) -> Block:
    if isinstance(records, Mapping) and "site" not in records:
        if records.get("design") is None or records.get("status") in ("infeasible", "no_solution"):
            raise Unreadable(
                'it holds no design. Give a result that has one, or a list of {"site", "option"}.'
            )
        records = records["design"]
    if isinstance(records, list | tuple | set):
        rows = [dict(record) if isinstance(record, Mapping) else {"site": record} for record in records]
        records = pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1), dtype=object)
    return frame_block(records)


def _frame(block: Block, reading: Reading, findings: Findings) -> pd.DataFrame:
    """The table's clean rows, less the sites that a column such as "open" or "status" marks as closed."""
    table, block = reading.table, trimmed(block)
    from_table_file = reading.source and not reading.source.lower().endswith(".json")
    if from_table_file and not len(block.rows) and not recognised(table, block.headers):
        findings.errors.add(
            table, 'it has no header. It needs a column "site", with a row for each open site.'
        )
    for header, cells in zip(block.headers, block.columns, strict=True):
        if table == "design" and fold(header) in _OPEN:
            flags = Draft([Field(Column(header, "", "boolean"), cells, block.rows)], reading, findings)
            block = block.take(flags.values[header] == 1)
            break
    for at, header in enumerate(block.headers):
        if table == "design" and fold(header) == "status":
            block = block.take(np.array([fold(tidy(cell)) != "closed" for cell in block.columns[at]], bool))
    draft = draft_table(block, reading, findings, quiet=True) if len(block.rows) else None
    return as_frame(table, draft.settle({"."}), block.rows) if draft else as_frame(table, {}, block.rows[:0])


def _finder(names: Iterable[str]) -> dict[str, int]:
    exact = {name: i for i, name in enumerate(names)}
    return {canonical(name): i for name, i in exact.items()} | exact


def _find(finder: dict[str, int], name: str) -> int | None:
    return finder.get(name, finder.get(canonical(name)))


def _options(frame: pd.DataFrame, network: Network, findings: Findings) -> Ints:
    sites = _finder(network.sites.names)
    chosen, seen = [], dict[int, int]()
    unknown = []
    for row, name, option in zip(frame.index.tolist(), frame["site"], frame["option"], strict=True):
        site = _find(sites, name)
        if site is None:
            unknown.append((row, name))
            continue
        if site in seen:
            message = (
                f"{quoted(name)} is also in row {seen[site]}. An open site takes one option, so keep one row."
            )
            findings.errors.add("design", message, row, "site", name)
            continue
        seen[site], own = row, network.options.of(site)
        names = [network.options.names[o] for o in own]
        which = 0 if len(own) == 1 and not option else _find(_finder(names), option)
        if which is not None:
            chosen.append(own[which])
        elif not option:
            findings.errors.add(
                "design", f"{quoted(name)} needs an option. Give one of {listed(names)}.", row, "option"
            )
        else:
            remedy = did_you_mean(
                option, names, f"Give one of {listed(names)}." if names[0] else "Leave it blank."
            )
            findings.errors.add(
                "design", f"{quoted(name)} has no option {quoted(option)}. {remedy}", row, "option", option
            )

    def describe(i: int) -> tuple[str, str]:
        name = unknown[i][1]
        remedy = did_you_mean(name, network.sites.names, f"Its sites are {listed(network.sites.names)}.")
        return f"{quoted(name)} is not a site of the network. {remedy}", name

    findings.errors.many("design", [row for row, _ in unknown], "site", describe)
    return np.array(sorted(chosen), dtype=np.int64)


def _reserves(frame: pd.DataFrame, network: Network, options: Ints, findings: Findings) -> Floats:
    sites, products = _finder(network.sites.names), _finder(network.products)
    opened, most = set(network.options.site[options].tolist()), network.reserves.max_quantity
    held, seen = np.zeros(most.shape), set()
    for row, name, item, quantity in frame.itertuples():
        site, product = _find(sites, name), _find(products, item)
        if site not in opened or site is None:
            column, value, fault = "site", name, "is not an open site of the design. Remove the row."
        elif product is None:
            column, value = "product", item
            fault = f"is not a product. {did_you_mean(item, network.products)}"
        elif (site, product) in seen:
            column, value, fault = "site", name, "has two rows for this product. Keep one."
        elif not quantity <= most[site, product] * (1 + _ROUNDING) + _ROUNDING:
            column, value = "quantity", quantity
            fault = f"is not a reserve that the site may hold. Give at most {most[site, product]:g}."
        else:
            held[site, product] = min(quantity, most[site, product])
            seen.add((site, product))
            continue
        findings.errors.add("held", f"{quoted(value)} {fault}".strip(), row, column, value)
    return held
