"""How far sampling may have misled: bounds on the true optimum."""

from seawall import text as words
from seawall.report.blocks import Chart, Column, Section, Tile, table
from seawall.report.charts import BLUE, GREY, NAVY, hovering, scatter, tip
from seawall.report.studies.common import changes, finding, interval, interval_chart, status_column
from seawall.results.labels import Labels
from seawall.results.outcome import Outcome

_ROWS = ("Chosen design, fresh sample", "Lower bound on the optimum", "Each sample's own bound")


def section(outcome: Outcome) -> Section:
    summary = outcome.summary
    runs = outcome.tables["saa_replications"]
    labels = Labels.of(summary["settings"])
    low, high = summary["interval"] or (None, None)
    confidence = words.percent(summary["confidence"])
    traces = []
    for row, (part, colour) in enumerate((("upper", NAVY), ("lower", BLUE))):
        if (ends := summary[part]) and words.known(ends["mean"]):
            traces += interval(row, _ROWS[row], ends["low"], ends["mean"], ends["high"], colour)
    tips = (
        tip(f"Sample {n}", words.amount(bound))
        for n, bound in zip(runs["replication"], runs["bound"], strict=True)
    )
    dots = {"color": GREY, "size": 9, "opacity": 0.8}
    traces.append(scatter(runs["bound"], [2] * len(runs), "markers", marker=dots, **hovering(tips)))
    lead = "Too few samples were finished to bound the true optimum."
    tiles = []
    if words.known(low) and words.known(high):
        between = f"{labels.money(low)} and {labels.money(high)}"
        lead = f"With {confidence} confidence, the best possible cost lies between {between}."
        tiles = [
            Tile("Chosen design", labels.money(summary["upper"]["mean"]), "its cost on a fresh sample"),
            Tile("Lower bound", labels.money(summary["lower"]["mean"]), "the mean over the samples"),
            Tile("Statistical gap", words.gap(summary["gap"]), f"at {confidence} confidence"),
        ]
    text = (
        f"The network was solved for {words.counted(runs['objective'].notna().sum(), 'sample')} of "
        f"{words.counted(summary['samples'], 'draw')}"
    )
    if summary["upper"]:
        fresh = words.counted(summary["evaluation_samples"], "fresh draw")
        text += f", and the design that did best was costed on {fresh}"
    chart = Chart(
        "saa",
        "",
        interval_chart(_ROWS, traces, labels.in_money("Cost")),
        "The bands are confidence intervals.",
    )
    candidates = outcome.tables["saa_candidates"]
    designs: dict[int, list[dict[str, str]]] = {n: [] for n in candidates["candidate"]}
    for n, site, option in outcome.tables["saa_designs"].itertuples(index=False):
        designs[n].append({"site": site, "option": option})
    differences = [changes(summary["design"] or [], design) or "same sites" for design in designs.values()]
    columns = [
        Column(
            "Design",
            [
                f"{n}{' (chosen)' * bool(c)}"
                for n, c in zip(candidates["candidate"], candidates["chosen"], strict=True)
            ],
            str,
        ),
        Column("Found in samples", candidates["replications"]),
        Column("Cost on a common sample", candidates["objective"]),
        status_column(candidates["status"]),
        Column("Against the chosen design", differences, str),
    ]
    blocks = [chart, table("The designs that the samples gave", columns, source="saa_candidates")]
    return finding(lead, text=[f"{text}."], tiles=tiles, blocks=blocks)
