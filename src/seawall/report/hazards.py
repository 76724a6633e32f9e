"""The report on hazard history: which sites it puts out, alone and together, and what it cannot see."""

import numpy as np
import pandas as pd

from seawall import text as words
from seawall.hazard_history.findings import BLIND_SPOTS, Findings
from seawall.report.alerts import Alert
from seawall.report.blocks import Chart, Column, Section, Table, Tile, table
from seawall.report.charts import ORANGE, axis, bar, bar_chart
from seawall.report.map.hazards import hazard_map
from seawall.report.page import page_of
from seawall.results.concerns import concerns_among, in_a_phrase

_MOST_BARS = 15


def render(findings: Findings) -> str:
    sites = findings.sites()
    events = findings.events(findings.recorded)
    sections = [_overview(findings, sites, events), _blind_spots()]
    if sites["yearly_chance"].any():
        sections += [_sites(sites), _together(findings), _events(findings, events)]
    if len(findings.choice.horizons):
        sections.append(_scenarios(findings, sites))
    concerns = concerns_among(findings.network.warnings)
    alert = Alert(f"In this copy, {in_a_phrase(concerns)}.", [concern["message"] for concern in concerns])
    return page_of(findings.network.name, [*sections, _assumptions(findings)], [alert] if concerns else [])


def _chance(share: float) -> str:
    """To a tenth of a percent, which is as fine as the simulation can tell."""
    return "<0.1%" if 0 < share < 0.001 else f"{share:.1%}" if share else "0%"


def _days(days: float) -> str:
    return "<0.01" if 0 < days < 0.005 else f"{days:,.2f}" if days else "0"


def _overview(findings: Findings, sites: pd.DataFrame, events: pd.DataFrame) -> Section:
    simulation = findings.simulation
    worst = sites.iloc[0]
    exposed = int((sites["yearly_chance"] > 0).sum())
    lead = "No event on record puts a site out."
    if exposed:
        lead = (
            f"{worst['site']} is the most exposed site, with a {_chance(worst['yearly_chance'])} chance of "
            f"an outage in a year, and {_days(worst['yearly_days_out'])} days out on average."
        )
    how = "replayed exactly" if findings.exact else f"resampled into {simulation.years:,} years"
    tiles = [
        Tile("Sites exposed", f"{exposed:,} of {len(sites):,}", "put out at least once"),
        Tile("Days out a year", _days(sites["yearly_days_out"].sum()), "all sites together, if all are open"),
        Tile(
            "Events on record", f"{findings.recorded.hits['occurrence'].nunique():,}", "that put a site out"
        ),
        Tile("Scenarios", f"{len(findings.choice.horizons):,}", "each one horizon's worth of history"),
    ]
    caption = "A site's size shows its days out a year. The events are the worst on record, where they were."
    return Section(
        "overview", "Hazard history", lead,
        [f"From the {words.joined(map(str, simulation.records))}, {how}."], tiles, findings.notes,
        [Chart("exposure", "", hazard_map(findings, sites, events), caption)],
    )  # fmt: skip


def _blind_spots() -> Section:
    lead = "Only wind and shaking are counted. A site that looks safe here may not be."
    return Section("limits", "What history cannot see", lead, BLIND_SPOTS)


def _sites(sites: pd.DataFrame) -> Section:
    shown = sites[sites["yearly_days_out"] > 0].head(_MOST_BARS)
    names = shown["site"].tolist()
    days = shown["yearly_days_out"]
    bars = bar_chart(
        names, [bar("Days out a year", names, days, ORANGE)], list(map(_days, days)), axis("Days")
    )
    shares = np.cumsum(sites["yearly_days_out"].to_numpy()) / sites["yearly_days_out"].sum()
    few = int(np.searchsorted(shares, 0.5)) + 1
    columns = [
        Column("Site", sites["site"], str),
        Column("Yearly chance of an outage", sites["yearly_chance"], _chance),
        Column("Yearly chance of damage", sites["yearly_chance_of_damage"], _chance),
        Column("Expected days out a year", sites["yearly_days_out"], _days),
        Column("Outages on record", sites["recorded_hits"]),
    ]
    caption = "Outages on record are worked out from the events as they were. They are not observed."
    lead = f"Half of all days out, or more, fall on {words.joined(sites['site'].head(few), 5)}."
    chart = Chart("days", "Expected days out a year", bars)
    return Section("sites", "Sites", lead, blocks=[chart, table("Each site", columns, caption)])


def _together(findings: Findings) -> Section:
    pairs = findings.pairs()
    if pairs.empty:
        return Section("together", "Sites that fail together", "No event puts two sites out together.")
    first = pairs.iloc[0]
    lead = (
        f"One event puts both {first['site']} and {first['other_site']} out in "
        f"{_chance(first['yearly_chance'])} of years."
    )
    columns = [
        Column("Site", pairs["site"], str),
        Column("Together with", pairs["other_site"], str),
        Column("Yearly chance", pairs["yearly_chance"], _chance),
        Column("Share of the safer site's outages", pairs["share"], lambda share: f"{share:.0%}"),
    ]
    text = ["The more outages two sites share, the worse one is as a backup for the other."]
    return Section("together", "Sites that fail together", lead, text, blocks=[table("", columns)])


def _event_table(title: str, events: pd.DataFrame, caption: str, folded: bool = False) -> Table:
    columns = [
        Column("Event", events["event"], str),
        Column("Id", events["id"], str, optional=True),
        Column("Sites put out", [words.joined(sites, 4) for sites in events["sites"]], str),
        Column("Worst damage", events["worst_state"].replace("closed", "none"), str),
        Column("Days out", events["days_out"]),
    ]
    return table(title, columns, caption, folded=folded)


def _events(findings: Findings, events: pd.DataFrame) -> Section:
    lead = "No event on record puts a site out, but some might have."
    blocks = []
    if len(events):
        worst = events.iloc[0]
        lead = (
            f"{worst['event']} is the worst on record: {words.counted(worst['days_out'], 'day')} out, "
            f"at {words.counted(len(worst['sites']), 'site')}."
        )
        blocks.append(_event_table("", events, "Days out are added up over the sites."))
    if not findings.exact:
        caption = "Each event in the worst of its random shifts and draws."
        shifted = findings.events(findings.simulation)
        blocks.append(
            _event_table("The worst that might have been", shifted, caption, folded=len(events) > 0)
        )
    return Section("events", "Worst events", lead, blocks=blocks)


def _scenarios(findings: Findings, sites: pd.DataFrame) -> Section:
    horizons = findings.horizons
    choice = findings.choice
    tail = findings.tail()
    days = round(horizons.calendar.days) or horizons.calendar.days
    lead = (
        f"{words.counted(horizons.count, 'horizon')} of {words.counted(days, 'day')} "
        f"became {words.counted(len(choice.horizons), 'scenario')}, and a "
        f"{_chance(max(round(1 - choice.probabilities.sum(), 9), 0))} chance of no outage."
    )
    outcomes = ["All" if share == 1 else f"The worst {share:.0%}" for share in tail["worst_share"]]
    totals = [
        Column("Horizons", outcomes, str),
        Column("Before reduction", tail["horizon_days_out"], _days),
        Column("In the scenarios", tail["scenario_days_out"], _days),
    ]
    by_site = [
        Column("Site", sites["site"], str),
        Column("Chance before reduction", sites["horizon_chance"], _chance),
        Column("In the scenarios", sites["scenario_chance"], _chance),
        Column("Days out before reduction", sites["horizon_days_out"], _days),
        Column("In the scenarios", sites["scenario_days_out"], _days),
    ]
    blocks = [
        table("Mean days out within a horizon, at all sites together", totals),
        table("Each site's chance and days out within a horizon", by_site, folded=True),
    ]
    return Section("scenarios", "Scenarios", lead, blocks=blocks)


def _assumptions(findings: Findings) -> Section:
    hazards = {record.catalogue.hazard for record in findings.simulation.records}
    rows = findings.vulnerability.table().query("hazard in @hazards", local_dict={"hazards": hazards})
    assumed = int(rows["source"].str.startswith("assumed").sum())
    lead = f"{assumed} of the {len(rows)} figures that turn wind and shaking into outages are assumed."
    text = [
        "They are in the vulnerability table beside the network, where each can be changed, and most set for "
        "one site or tier. A site is in the worst state whose threshold is reached.",
        "Wind follows a storm's recorded radii, or else the radius of maximum wind of Willoughby, Darling "
        "and Rahn (2006). Shaking follows Allen, Wald and Worden (2012) and Worden et al. (2012). The tracks "
        "that come with Seawall are from NOAA's IBTrACS (Knapp et al., 2010).",
    ]
    columns = [
        Column(name.capitalize(), rows[name], words.tidy if name == "value" else str, optional=name == "site")
        for name in rows.columns
    ]
    blocks = [table("The vulnerability table", columns, folded=True)]
    return Section("assumptions", "Assumptions", lead, text, blocks=blocks)
