"""What the answer rests on: the input, its warnings, the settings and the run."""

from dataclasses import asdict
from typing import Any

from seawall import text as words
from seawall.report.blocks import Column, Section, Table, table
from seawall.report.subject import Subject
from seawall.results.changes import NOISE

_METHODS = {
    "extensive": "One mixed-integer program", "benders": "Benders decomposition",
    "site_search": "Search over sets of sites", "aldrighetti": "The heuristic of Aldrighetti et al.",
    "evaluate": "Cheapest plans for a given design",
}  # fmt: skip


def basis_section(subject: Subject) -> Section:
    network, summary = subject.network, subject.summary
    sizes = {
        "site": len(network.sites), "customer": len(network.customers), "product": len(network.products),
        "lane": len(network.lanes), "period": network.periods, "listed scenario": len(network.scenarios),
        "hazard": len(network.hazards),
    }  # fmt: skip
    lead = f"The input has {words.joined((words.counted(n, noun) for noun, n in sizes.items() if n), 7)}."
    text = "Costs and quantities are in the units of the input."
    blocks = []
    if subject.costed and summary.get("verified"):
        passed = "A separate checker has recomputed every constraint and cost from the result tables."
        text = f"{proof(subject)} {text} {passed}"
    if network.warnings:
        column = Column("Warning", map(str, network.warnings), str)
        blocks.append(table("Warnings about the input", [column], most=200))
    if subject.costed:
        facts = {
            "Status": summary["status"],
            "Objective": subject.labels.money(summary["objective"]),
            "Proven lower bound": subject.labels.money(summary["bound"]),
            "Proven gap": words.gap(summary["gap"]),
            "Non-resiliency": words.amount(summary["non_resiliency"]),
            "Method": _METHODS.get(summary["method"], summary["method"]),
            "Seconds": words.amount(summary.get("seconds")),
        }
        if not summary.get("verified"):
            facts |= {
                "Status": "failed its check",
                "Proven lower bound": words.BLANK,
                "Proven gap": words.BLANK,
            }
        blocks.append(_pairs("The run", "Item", facts))
    settings = {name: "none" if value is None else value for name, value in asdict(network.settings).items()}
    return Section("basis", "Basis", lead, [text], blocks=[*blocks, _pairs("Settings", "Setting", settings)])


def proof(subject: Subject) -> str:
    summary, settings = subject.summary, subject.settings
    given = summary.get("command") == "evaluate"
    sentences = []
    rival = "no other way of running it" if given else "no design"
    if settings.max_non_resiliency is not None:
        rival += f" with a non-resiliency of at most {words.amount(settings.max_non_resiliency)}"
    if not summary.get("bound") and summary["objective"]:
        claim = "no lower bound has been proven, so a much cheaper answer may exist"
    else:
        margin = f"more than {words.gap(summary['gap'])} " if summary["gap"] >= NOISE else ""
        claim = f"it is proven that {rival} is {margin}cheaper"
    if given:
        sentences.append(f"The design was costed as it stands, and a better one may exist; {claim}.")
    else:
        sentences.append(f"{claim[0].upper()}{claim[1:]}.")
    if summary["status"] != "optimal":
        sentences.append("The gap that was asked for has not been reached, and more time may lower the cost.")
    if subject.network.hazards:
        sentences.append(
            f"All this holds for one sample of {words.counted(settings.samples, 'draw')} from the hazards."
        )
    if subject.weighted:
        sentences.append(
            f"The scenarios are all failures of up to {words.counted(settings.max_failures, 'open site')}; "
            "their weights take some failure to be certain."
        )
    return " ".join(sentences)


def _pairs(title: str, head: str, values: dict[str, Any]) -> Table:
    return table(title, [Column(head, values, str), Column("Value", values.values(), str)], folded=True)
