"""The backtest's tables. Each interval is from a bootstrap of whole years, the same ones for every design."""

from collections.abc import Callable, Sequence

import numpy as np

from experiments import manual
from experiments.backtest_networks import CONFIDENCE, SEED, TAIL

RESAMPLES = 4000
_THOUSAND = 1000
_SAME = 1e-6
"""Costs that differ by less than this share are those of one design."""

_CAPTIONS = {
    "changes": "The change in cost from the blind design. It is bold where its interval excludes zero.",
    "mean": "The mean cost of a later year, in thousands.",
    "tail": f"The mean cost of the worst {TAIL:.0%} of outcomes, in thousands.",
    "sites": (
        "Predicted and observed hits at all the network's cities, in total over the later years.\n"
        "A hit is one event that puts one site out.\n"
        "The interval is for the luck of the later years, if the resampled rates are true.\n"
        "An observed figure is the mean of the draws, and is bold where it falls outside the interval.\n"
        "The figure in square brackets is at the mean shaking and the median thresholds, without draws."
    ),
    "towns": "The same at each region's largest towns.",
    "designs": (
        "The designs. Reserves and stock are in units, and costs in thousands.\n"
        "The promised mean is the objective on the early years."
    ),
}


def mean_cost(costs: np.ndarray) -> np.ndarray:
    """Over the last axis."""
    return costs.mean(axis=-1)


def tail_cost(costs: np.ndarray) -> np.ndarray:
    """The mean of the worst `TAIL` of the last axis. An outcome on the border counts in part."""
    count = TAIL * costs.shape[-1]
    return -np.sort(-costs, axis=-1) @ np.clip(count - np.arange(costs.shape[-1]), 0, 1) / count


def bootstrap(costs: Sequence[Sequence[float]], measure: Callable) -> np.ndarray:
    """The measure of costs by (draw, year), and after it that of each resample of the years."""
    by_year = np.transpose(costs)
    years = len(by_year)
    picks = np.vstack(
        [np.arange(years), np.random.default_rng(SEED).integers(years, size=(RESAMPLES, years))]
    )
    return measure(by_year[picks].reshape(len(picks), -1))


def _interval(values: np.ndarray) -> np.ndarray:
    return np.quantile(values, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])


def _shown(values: np.ndarray, form: str) -> str:
    """The first value, and the interval of the others."""
    low, high = _interval(values[1:])
    return f"{values[0]:{form}} ({low:{form}} to {high:{form}})"


def _change(new: np.ndarray, old: np.ndarray) -> str:
    """Of two results of `bootstrap`. It is bold if its interval excludes zero."""
    if np.allclose(new, old, rtol=_SAME):
        return "same"
    change = new / old - 1
    low, high = _interval(change[1:])
    return _bold(_shown(change, "+.1%"), not low <= 0 <= high)


def _bold(text: str, is_bold: bool) -> str:
    return f"**{text}**" if is_bold else text


def _name(split: dict) -> str:
    return f"{split['region']}, {split['later'][0]}"


def _costs(splits: Sequence[dict], measure: Callable) -> str:
    rows = []
    for split in splits:
        blind, exact, resampled = (
            bootstrap(split["designs"][name]["costs"], measure) / _THOUSAND
            for name in ("blind", "exact", "resampled")
        )
        changes = [_change(exact, blind), _change(resampled, blind), _change(resampled, exact)]
        rows.append([_name(split), *(_shown(own, ",.0f") for own in (blind, exact, resampled)), *changes])
    against = ["exact against blind", "resampled against blind", "resampled against exact"]
    return manual.table(["split", "blind", "exact", "resampled", *against], rows)


def _changes(splits: Sequence[dict]) -> str:
    """What each fitted design changes in the blind design's mean cost, and then in its tail cost."""
    measures, fitted = {"mean": mean_cost, "tail": tail_cost}, ("exact", "resampled")
    rows = []
    for split in splits:
        row = [_name(split)]
        for measure in measures.values():
            costs = {name: bootstrap(design["costs"], measure) for name, design in split["designs"].items()}
            row += [_change(costs[name], costs["blind"]) for name in fitted]
        rows.append(row)
    return manual.table(["split", *(f"{measure}: {name}" for measure in measures for name in fitted)], rows)


def _site(entry: dict) -> str:
    return f"{entry['site']} (large)" if entry["option"] == "large" else entry["site"]


def _designs(splits: Sequence[dict]) -> str:
    """A region's blind design is the same at each split, so it is shown once."""
    rows, blind_shown = [], set()
    for split in splits:
        for name, design in split["designs"].items():
            if name == "blind" and split["region"] in blind_shown:
                continue
            blind_shown.add(split["region"])
            sites = ", ".join(_site(entry) for entry in design["sites"])
            costs = (design["calm"] / _THOUSAND, design["promised"] / _THOUSAND)
            figures = (design["reserves"], design["stock"], *costs)
            label = split["region"] if name == "blind" else _name(split)
            rows.append([label, name, sites, *(f"{figure:,.0f}" for figure in figures)])
    heads = ["split", "design", "sites", "reserves", "most stock", "cost without a hit", "promised mean"]
    return manual.table(heads, rows)


def _hits(splits: Sequence[dict], where: str) -> str:
    """Totals over the later years. A prediction's interval is that of a total of so many simulated years."""
    rows = []
    for split in splits:
        years, row = split["later"][1] - split["later"][0] + 1, [_name(split)]
        for measure in ("hits", "days"):
            total = {name: years * np.mean(run[measure]) for name, run in split[where].items()}
            by_year = split[where]["resampled"][measure]
            low, high = _interval(np.random.default_rng(SEED).choice(by_year, (RESAMPLES, years)).sum(axis=1))
            form = ",.1f" if measure == "hits" else ",.0f"
            observed = _bold(f"{total['observed']:{form}}", not low <= total["observed"] <= high)
            row += [
                f"{total['exact']:{form}}",
                f"{total['resampled']:{form}} ({low:,.0f} to {high:,.0f})",
                f"{observed} [{total['replayed']:,.0f}]",
            ]
        rows.append(row)
    heads = [f"{what}: {how}" for what in ("hits", "days out") for how in ("exact", "resampled", "observed")]
    return manual.table(["split", *heads], rows)


def tables(splits: Sequence[dict]) -> dict[str, str]:
    return {
        "changes": _changes(splits),
        "mean": _costs(splits, mean_cost),
        "tail": _costs(splits, tail_cost),
        "sites": _hits(splits, "at_sites"),
        "towns": _hits(splits, "at_towns"),
        "designs": _designs(splits),
    }


def report(splits: Sequence[dict]) -> str:
    """Every table, under a caption that says how to read it."""
    return "\n\n".join(f"{_CAPTIONS[name]}\n\n{table}" for name, table in tables(splits).items())
