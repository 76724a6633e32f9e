"""Where the network breaks: each site, lane or pair of sites taken out in turn."""

import numpy as np
import pandas as pd

from seawall import text as words
from seawall.report.blocks import Chart, Column, Figure, Section, Table, Tile, table
from seawall.report.charts import INK, NAVY, RED, axis, bar, bar_chart, hovering, scatter, tip
from seawall.report.studies.common import finding
from seawall.results.outcome import Outcome

_MOST_BARS = 15
_TITLES = {"stress": "Site", "stress_lanes": "Lane", "stress_pairs": "Pair"}


def section(outcome: Outcome) -> Section:
    sites = outcome.tables["stress"]
    blocks: list[Chart | Table] = []
    for name, noun in _TITLES.items():
        if name in outcome.tables and len(rows := outcome.tables[name]):
            names, shown = _names(rows), rows.head(_MOST_BARS)
            caption = f"The worst {_MOST_BARS} of {len(rows):,}." * (len(rows) > _MOST_BARS)
            title = f"The cost of losing a {noun.lower()}"
            blocks.append(Chart(name, title, _ranking(shown, names), caption, half=name == "stress"))
            if name == "stress":
                blocks.append(Chart("survival", "Time to survive", _survival(shown, names), caption, True))
            blocks.append(_table(name, noun, rows, names))
    what = "stops producing" if outcome.summary["affects"] == "supply" else "is out of action"
    text = (
        f"Each open site in turn {what} until it recovers. The time to survive is how long "
        "all demand can still be met. A site is at risk if it takes longer than that to recover."
    )
    unpriced = "Some lost demand has no penalty, so the extra cost leaves it out. See the units lost."
    cautions = [unpriced] * bool((sites["unserved_units"] > 0).any())
    lead = _lead(sites, len(outcome.summary["design"]))
    return finding(lead, text=[text], tiles=_tiles(sites), cautions=cautions, blocks=blocks)


def _at_risk(rows: pd.DataFrame) -> pd.Series:
    return rows["at_risk"].eq(True)


def _names(rows: pd.DataFrame) -> list[str]:
    if "origin" in rows:
        lanes = zip(rows["origin"], rows["destination"], rows["route"], strict=True)
        return [f"{a} \N{RIGHTWARDS ARROW} {b}" + f" ({route})" * bool(route) for a, b, route in lanes]
    return list(rows["site"] + " + " + rows["other_site"] if "other_site" in rows else rows["site"])


def _lead(sites: pd.DataFrame, opened: int) -> str:
    if sites.empty:
        return "No site was tested."
    risky, worst = list(sites["site"][_at_risk(sites)]), sites.iloc[0]
    if not risky:
        lead = "All demand can be met until any one failed site recovers."
        if len(sites) < opened:
            lead = f"Only {len(sites):,} of the {opened:,} open sites could be tested, with none at risk."
        costly = f" Losing {worst['site']} costs most, at {words.brief(worst['cost_increase'])}."
        return lead + costly * bool(worst["cost_increase"] > 0)
    who = words.joined(risky) if len(risky) <= 3 else f"{len(risky):,} of {len(sites):,} sites"
    harm = [f"costs {words.brief(worst['cost_increase'])}"] * bool(worst["cost_increase"] > 0)
    harm += [f"leaves {words.brief(worst['lost_units'])} units unserved"] * bool(worst["lost_units"] > 0)
    lead = f"{who} would take longer to recover than the network can survive."
    return lead + f" Losing {worst['site']} is worst: it {words.joined(harm)}." * bool(harm)


def _tiles(sites: pd.DataFrame) -> list[Tile]:
    shortest = sites["time_to_survive"].min()
    survives = words.counted(shortest, "period") if words.known(shortest) else "For ever"
    return [
        Tile("Sites at risk", f"{_at_risk(sites).sum():,}", f"of {len(sites):,} tested"),
        Tile("Shortest time to survive", survives, "after one site fails"),
        Tile("Largest extra cost", words.brief(sites["cost_increase"].max()), "until the site recovers"),
        Tile("Most units lost", words.brief(sites["lost_units"].max()), "until the site recovers"),
    ]


def _flagged(
    rows: pd.DataFrame, names: list[str], values: pd.Series, labels: list[str], title: str
) -> Figure:
    risky, names = _at_risk(rows), names[: len(rows)]
    bars = [
        bar("At risk", names, values.where(risky), RED),
        bar("Not at risk", names, values.where(~risky), NAVY),
    ]
    figure = bar_chart(names, bars, labels, axis(title))
    figure["layout"]["showlegend"] = True
    return figure


def _ranking(rows: pd.DataFrame, names: list[str]) -> Figure:
    """By cost, unless some of what is lost has no price."""
    by_units = (rows["unserved_units"] > 0).any()
    values = rows["lost_units" if by_units else "cost_increase"].astype(float)
    title = "Units lost until it recovers" if by_units else "Extra cost until it recovers"
    return _flagged(rows, names, values, [words.brief(value) for value in values], title)


def _survival(rows: pd.DataFrame, names: list[str]) -> Figure:
    """Bars are cut off beyond the longest recovery, which is all that matters here."""
    survives, recovers = rows["time_to_survive"].astype(float), rows["time_to_recover"].astype(float)
    longest = 1.5 * (float(recovers.max()) or 1.0)
    labels = [_periods(time) for time in survives]
    figure = _flagged(rows, names, survives.fillna(longest).clip(upper=longest), labels, "Periods")
    tips = [
        tip(name, f"Survives: {label}", f"Recovers: {words.amount(time)}")
        for name, label, time in zip(names, labels, recovers, strict=False)
    ]
    *bars, totals = figure["data"]
    totals["x"] = np.maximum(totals["x"], recovers.to_numpy() + 0.03 * longest)
    tick = {"symbol": "diamond", "size": 9, "color": "white", "line": {"color": INK, "width": 1.5}}
    recovery = scatter(
        recovers, range(len(rows)), "markers", "Time to recover", marker=tick, **hovering(tips)
    )
    figure["data"] = [*(trace | hovering(tips) for trace in bars), recovery, totals]
    figure["layout"]["xaxis"]["range"] = [0, longest]
    return figure


def _periods(time: float) -> str:
    return words.amount(time) if words.known(time) else "for ever"


def _table(name: str, noun: str, rows: pd.DataFrame, names: list[str]) -> Table:
    columns = [
        Column(noun, names, str),
        Column("Tier", rows.get("tier", [""] * len(rows)), str, True),
        Column("At risk", ["yes" if risky else "no" for risky in _at_risk(rows)], str),
        Column("Time to survive", rows["time_to_survive"], _periods),
        Column("Time to recover", rows["time_to_recover"]),
        Column("Units lost", rows["lost_units"]),
        Column("Extra cost", rows["cost_increase"]),
        Column("Exposure index", rows["exposure_index"]),
    ]
    caption = "Times are in periods. The exposure index is the extra cost over the largest."
    return table(f"{noun}s, worst first", columns, caption, source=name, most=200, folded=name != "stress")
