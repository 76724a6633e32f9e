"""Where the network breaks: each site, lane or pair of sites taken out in turn."""

from collections import Counter
from functools import cached_property

import numpy as np
import pandas as pd

from seawall import text as words
from seawall.network.model import Ints
from seawall.report.blocks import Chart, Column, Figure, Section, Table, Tile, table
from seawall.report.charts import INK, NAVY, RED, axis, bar, bar_chart, hovering, scatter, tip
from seawall.report.studies.common import finding
from seawall.report.subject import Subject
from seawall.results.labels import Labels
from seawall.results.outcome import Outcome

_MOST_BARS = 15
_MOST_ROWS = 200
_MOST_NAMED = 3
_LETTER_WIDTH = 6
_SURVIVAL_AXIS = 1.5
"""Times to survive are drawn up to this multiple of the longest time to recover."""
_TITLES = {"stress": "Site", "stress_lanes": "Lane", "stress_pairs": "Pair"}


class StressedDesign(Subject):
    """The design that a stress test took, for the map. It has no flows, and its sites at risk are marked."""

    @cached_property
    def option(self) -> Ints:
        options = self.network.options
        tested = {entry["site"]: entry["option"] for entry in self.summary.get("design") or ()}
        chosen = np.full(len(self.sites), -1)
        for option, (site, name) in enumerate(zip(options.site.tolist(), options.names, strict=True)):
            if tested.get(self.sites[site]) == name:
                chosen[site] = option
        return chosen

    @cached_property
    def decisions(self) -> list[str]:
        at_risk = set(self.summary.get("at_risk") or ())
        return [
            "Not opened" if not opened else "At risk" if name in at_risk else "Open"
            for name, opened in zip(self.sites, self.opened, strict=True)
        ]


def section(outcome: Outcome) -> Section:
    sites = outcome.tables["stress"]
    labels = Labels.of(outcome.summary["settings"])
    has_periods = outcome.network.periods > 1 and "start" in sites
    blocks: list[Chart | Table] = []
    for name, noun in _TITLES.items():
        if name in outcome.tables and len(rows := outcome.tables[name]):
            names, shown = _names(rows), rows.head(_MOST_BARS)
            caption = f"The worst {_MOST_BARS} of {len(rows):,}." if len(rows) > _MOST_BARS else ""
            title = f"The cost of losing a {noun.lower()}"
            blocks.append(Chart(name, title, _ranking(shown, names, labels), caption, half=name == "stress"))
            if name == "stress":
                blocks.append(
                    Chart("survival", "Time to survive", _survival(shown, names, labels), caption, half=True)
                )
            blocks.append(_table(name, noun, rows, names, labels, has_periods))
    what = "stops producing" if outcome.summary["affects"] == "supply" else "is out of action"
    text = (
        f"Each open site in turn {what} until it recovers. The time to survive is how long "
        "all demand can still be met. A site is at risk if some demand cannot be met before all is well."
    )
    if has_periods:
        start = outcome.summary["start"]
        when = "in its worst period" if start is None else f"in {labels.period(start)}"
        text += f" Each outage comes without warning, {when}."
    unpriced = "Some lost demand has no penalty, so the extra cost leaves it out. See the units lost."
    cautions = [unpriced] if (sites["unserved_units"] > 0).any() else []
    lead = _lead(sites, len(outcome.summary["design"]), labels)
    return finding(lead, text=[text], tiles=_tiles(sites, labels), cautions=cautions, blocks=blocks)


def _at_risk(rows: pd.DataFrame) -> pd.Series:
    return rows["at_risk"].eq(True)


def _names(rows: pd.DataFrame) -> list[str]:
    if "origin" in rows:
        lanes = zip(rows["origin"], rows["destination"], rows["route"], strict=True)
        names = [f"{a} \N{RIGHTWARDS ARROW} {b}" + (f" ({route})" if route else "") for a, b, route in lanes]
        # A site and a customer may have the same name.
        count = Counter(names)
        kinds = rows.get("destination_type", ["place"] * len(names))
        return [
            f"{name}, the {kind}" if count[name] > 1 else name
            for name, kind in zip(names, kinds, strict=True)
        ]
    return list(rows["site"] + " + " + rows["other_site"] if "other_site" in rows else rows["site"])


def _lead(sites: pd.DataFrame, opened: int, labels: Labels) -> str:
    if sites.empty:
        return "No site was tested."
    risky = list(sites["site"][_at_risk(sites)])
    worst = sites.iloc[0]
    if not risky:
        lead = "All demand can be met until any one failed site recovers."
        if len(sites) < opened:
            lead = f"Only {len(sites):,} of the {opened:,} open sites could be tested, with none at risk."
        if worst["cost_increase"] > 0:
            lead += f" Losing {worst['site']} costs most, at {labels.money(worst['cost_increase'])}."
        return lead
    who = words.joined(risky) if len(risky) <= _MOST_NAMED else f"{len(risky):,} of {len(sites):,} sites"
    harm = []
    if worst["cost_increase"] > 0:
        harm.append(f"costs {labels.money(worst['cost_increase'])}")
    if worst["lost_units"] > 0:
        harm.append(f"leaves {labels.goods(worst['lost_units'])} unserved")
    lead = f"{who} would take longer to recover than the network can survive."
    return f"{lead} Losing {worst['site']} is worst: it {words.joined(harm)}." if harm else lead


def _tiles(sites: pd.DataFrame, labels: Labels) -> list[Tile]:
    if sites.empty:
        return []
    shortest = sites["time_to_survive"].min()
    survives = labels.duration(shortest) if words.known(shortest) else "For ever"
    if shortest == 0:
        survives = "No time at all"
    return [
        Tile("Sites at risk", f"{_at_risk(sites).sum():,}", f"of {len(sites):,} tested"),
        Tile("Shortest time to survive", survives, "after one site fails"),
        Tile("Largest extra cost", labels.money(sites["cost_increase"].max()), "until the site recovers"),
        Tile("Most demand lost", labels.goods(sites["lost_units"].max()), "until the site recovers"),
    ]


def _flagged(
    rows: pd.DataFrame, names: list[str], values: pd.Series, labels: list[str], title: str
) -> Figure:
    risky = _at_risk(rows)
    names = names[: len(rows)]
    bars = [
        bar("At risk", names, values.where(risky), RED),
        bar("Not at risk", names, values.where(~risky), NAVY),
    ]
    figure = bar_chart(names, bars, labels, axis(title))
    figure["layout"]["showlegend"] = True
    return figure


def _ranking(rows: pd.DataFrame, names: list[str], labels: Labels) -> Figure:
    """By cost, unless some of what is lost has no price."""
    by_units = (rows["unserved_units"] > 0).any()
    values = rows["lost_units" if by_units else "cost_increase"].astype(float)
    title = labels.in_goods("Demand lost") if by_units else labels.in_money("Extra cost")
    return _flagged(rows, names, values, [words.amount(value) for value in values], title)


def _survival(rows: pd.DataFrame, names: list[str], labels: Labels) -> Figure:
    """Bars are cut off beyond the longest recovery, which is all that matters here."""
    survives, recovers = rows["time_to_survive"].astype(float), rows["time_to_recover"].astype(float)
    longest = _SURVIVAL_AXIS * (float(recovers.max()) or 1.0)
    texts = [_periods(time) for time in survives]
    lengths = survives.fillna(longest).clip(upper=longest)
    figure = _flagged(rows, names, lengths, texts, f"{labels.period_noun.capitalize()}s")
    tips = [
        tip(name, f"Survives: {text}", f"Recovers: {words.amount(time)}")
        for name, text, time in zip(names, texts, recovers, strict=False)
    ]
    *bars, totals = figure["data"]

    # The figures stand in a column of their own, since one beside a marker would be read as the marker's.
    totals["x"] = np.full(len(rows), longest)
    totals["text"] = [
        f"  survives {text}" + (", at risk" if risky else "")
        for text, risky in zip(texts, _at_risk(rows), strict=True)
    ]
    totals["textfont"] = {"color": [RED if risky else INK for risky in _at_risk(rows)]}
    figure["layout"]["margin"]["r"] = 16 + _LETTER_WIDTH * max(map(len, totals["text"]))
    diamond = {"symbol": "diamond", "size": 9, "color": "white", "line": {"color": INK, "width": 1.5}}
    recovery = scatter(
        recovers, range(len(rows)), "markers", "Time to recover", marker=diamond, **hovering(tips)
    )

    # A time of 0 has no bar, so it gets a stroke on the axis.
    at_once = np.flatnonzero(survives == 0)
    stroke = {"symbol": "line-ns", "size": 18, "line": {"color": RED, "width": 4}}
    strokes = scatter(np.zeros(len(at_once)), at_once, "markers", marker=stroke, cliponaxis=False)
    figure["data"] = [*(trace | hovering(tips) for trace in bars), strokes, recovery, totals]
    figure["layout"]["xaxis"]["range"] = [0, longest]
    return figure


def _periods(time: float) -> str:
    return words.amount(time) if words.known(time) else "for ever"


def _table(
    name: str, noun: str, rows: pd.DataFrame, names: list[str], labels: Labels, has_periods: bool
) -> Table:
    columns = [
        Column(noun, names, str),
        Column("Tier", rows.get("tier", [""] * len(rows)), str, optional=True),
        Column("At risk", ["yes" if risky else "no" for risky in _at_risk(rows)], str),
        Column(
            "Worst start",
            map(labels.period, rows["start"]) if has_periods else [""] * len(rows),
            str,
            optional=True,
        ),
        Column("Time to survive", rows["time_to_survive"], _periods),
        Column("Time to recover", rows["time_to_recover"]),
        Column(labels.in_goods("Demand lost"), rows["lost_units"]),
        Column(labels.in_money("Extra cost"), rows["cost_increase"]),
        Column("Exposure index", rows["exposure_index"]),
    ]
    caption = f"Times are in {labels.period_noun}s. The exposure index is the extra cost over the largest."
    if (rows["unserved_units"] > 0).any():
        caption += " Lost demand that has no penalty is rated in the same way, and the higher ratio counts."
    return table(
        f"{noun}s, worst first", columns, caption, source=name, most=_MOST_ROWS, folded=name != "stress"
    )
