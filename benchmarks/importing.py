"""Imports a million order lines, and four public studies: python -m benchmarks.importing [--field FOLDER]"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import seawall

MOST_SECONDS = 20
MOST_BYTES = 1e9
PEER = "import pandas, sys; pandas.read_csv(sys.argv[1]).groupby(['Customer', 'SKU'])['Qty'].sum()"

Edits = list[tuple[dict[str, str], dict[str, str]]]
"""For each changed line of a mapping: the cells that find it (none for a new line), and its new cells."""

STUDIES: dict[str, tuple[Edits, dict[str, object], float]] = {
    "plants": (
        [
            ({"column": "fixed_cost"}, {"factor": "1000"}),
            ({"source": "freight_costs.xlsx", "column": "cost"}, {"per": "1000"}),
        ],
        {},
        92_981_000,
    ),
    "opex": ([], {"cost_per_distance": 0.2, "distance_unit": "mi"}, 242_885_469.25),
    "net_opt": (
        [
            ({"field": "Can Use"}, {"field": "Name", "when": "New York City Plant"}),
            ({}, {"table": "tiers", "column": "max_open", "constant": "3"}),
        ],
        {"cost_per_distance": 1, "distance_unit": "mi"},
        63_908_101,
    ),
}


def write_orders(folder: Path, lines: int) -> int:
    """A year's export, for 2,000 customers and 20 products. Returns the units ordered."""
    rng = np.random.default_rng(0)
    days = pd.date_range("2026-01-01", "2026-12-31").strftime("%Y-%m-%d").to_numpy()
    customers = rng.integers(2000, size=lines)
    orders = pd.DataFrame({
        "Order No": 5_000_000 + np.arange(lines),
        "Order Date": rng.choice(days, lines),
        "Customer": np.char.add("C", customers.astype(str)),
        "Customer Name": np.char.add("Shop no. ", customers.astype(str)),
        "SKU": np.char.add("K", rng.integers(20, size=lines).astype(str)),
        "Qty": rng.integers(1, 200, lines),
        "Net Value": rng.uniform(5, 5000, lines).round(2),
    })  # fmt: skip
    orders.to_csv(folder / "orders.csv", index=False)
    (folder / "depots.csv").write_text("Depot,Fixed cost\nNorth,10\nSouth,20\n")
    return int(orders["Qty"].sum())


def monthly_mapping(mapping: pd.DataFrame, folder: Path) -> Path:
    """Save the drafted mapping of that export, with its one question answered: a period is a month."""
    mapping.loc[mapping["column"] == "period", "per"] = "month"
    mapping.to_csv(folder / "mapping.csv", index=False)
    return folder / "mapping.csv"


def measured(*arguments: object) -> tuple[str, float, float, int]:
    """What a Python process prints, its seconds, its CPU seconds and its peak bytes (on Linux)."""
    began = time.monotonic()
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        printed = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    return printed, time.monotonic() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024


def order_lines(lines: int) -> bool:
    """Two runs, as a user makes them: the first asks how long a period is, and the second has the answer."""
    with tempfile.TemporaryDirectory() as name:
        source, out = Path(name, "export"), Path(name, "network")
        source.mkdir()
        units = write_orders(source, lines)
        command = ("-m", "seawall", "import", source, "--out", out, "--json")
        runs = {"first run": measured(*command)}
        drafted = pd.read_csv(json.loads(runs["first run"][0])["mapping"], dtype=str)
        runs["replay"] = measured(*command, "--mapping", monthly_mapping(drafted, Path(name)))
        is_whole = pd.read_csv(out / "demand.csv")["quantity"].sum() == units
        peer = measured("-c", PEER, source / "orders.csv")
    for label, (_, seconds, cpu, peak) in runs.items():
        print(
            f"{lines:,} order lines, {label}: {seconds:.1f} s, {cpu:.1f} CPU s "
            f"({cpu / peer[2]:.1f} times a bare pandas sum), {peak / 1e6:.0f} MB"
        )
    print(f"Every unit is in the demand: {is_whole}")
    return is_whole and all(run[1] <= MOST_SECONDS and run[3] <= MOST_BYTES for run in runs.values())


def edited(mapping: pd.DataFrame, edits: Edits) -> pd.DataFrame:
    for found_by, cells in edits:
        matches = (mapping[list(found_by)] == pd.Series(found_by)).all(axis=1)
        row = mapping.index[matches][0] if found_by else mapping.index[-1] + 1
        mapping.loc[row, list(cells)] = list(cells.values())
    return mapping


def field_studies(folder: Path) -> bool:
    agree = []
    for name, (edits, settings, known) in STUDIES.items():
        mapping = edited(seawall.import_network(folder / name).mapping, edits)
        tables = seawall.import_network(folder / name, mapping=mapping, settings=settings).tables
        objective = seawall.solve(tables, gap=0).summary["objective"]
        agree.append(abs(objective - known) <= 1)
        print(
            f"{name}: {len(edits)} changed lines, {len(settings)} settings: "
            f"{objective:,.2f} (known: {known:,})"
        )
    demand = seawall.import_network(folder / "brunel").tables["demand"]
    ordered = pd.read_excel(next((folder / "brunel").glob("*.xlsx")), engine="calamine")[
        "Unit quantity"
    ].sum()
    print(f"brunel: 0 changed lines: a demand of {demand['quantity'].sum():,.0f} (ordered: {ordered:,})")
    return all(agree) and demand["quantity"].sum() == ordered


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=1_000_000, help="How many order lines; 0 for none.")
    parser.add_argument("--field", type=Path, help="The folder that has plants, opex, net_opt and brunel.")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", seawall.InputWarning)
    passed = [order_lines(arguments.lines)] if arguments.lines else []
    passed += [field_studies(arguments.field)] if arguments.field else []
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
