"""What the answer rests on: the input, its warnings, the settings and the run."""

from dataclasses import asdict
from typing import Any

from seawall import text as words
from seawall.report.blocks import Column, Section, Table, table
from seawall.report.subject import Subject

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
    text, blocks = "Costs and quantities are in the units of the input.", []
    if network.warnings:
        column = Column("Warning", map(str, network.warnings), str)
        blocks.append(table("Warnings about the input", [column], most=200))
    if subject.costed:
        passed = " A separate checker has recomputed every constraint and cost from the result tables."
        text += passed * bool(summary.get("verified"))
        facts = {
            "Status": summary["status"],
            "Objective": words.amount(summary["objective"]),
            "Proven lower bound": words.amount(summary["bound"]),
            "Gap": words.gap(summary["gap"]),
            "Non-resiliency": words.amount(summary["non_resiliency"]),
            "Method": _METHODS.get(summary["method"], summary["method"]),
            "Seconds": words.amount(summary.get("seconds")),
        }
        if not summary.get("verified"):
            facts |= {"Status": "failed its check", "Proven lower bound": words.BLANK, "Gap": words.BLANK}
        blocks.append(_pairs("The run", "Item", facts))
    settings = {name: "none" if value is None else value for name, value in asdict(network.settings).items()}
    return Section("basis", "Basis", lead, [text], blocks=[*blocks, _pairs("Settings", "Setting", settings)])


def _pairs(title: str, head: str, values: dict[str, Any]) -> Table:
    return table(title, [Column(head, values, str), Column("Value", values.values(), str)], folded=True)
