"""Each figure in bold on the page of concepts is what Seawall gives for the page's own tables."""

import re
from pathlib import Path

import pytest

import seawall

PAGE = (Path(__file__).parents[2] / "docs" / "concepts.md").read_text(encoding="utf-8")
BASE, *LATER = PAGE.split("\n## ")
SECTIONS = {"base": BASE} | {text.splitlines()[0]: text for text in LATER}


def write_tables(section):
    """The files stand side by side, each under its name."""
    for block in re.findall(r"^```text\n(.*?)\n```", section, re.MULTILINE | re.DOTALL):
        for band in block.split("\n\n"):
            names, *rows = (re.split(r" {3,}", line) for line in band.splitlines())
            for name, lines in zip(names, zip(*rows, strict=True), strict=True):
                Path("net", name).write_text("\n".join(lines), encoding="utf-8")


def solve(**settings):
    result = seawall.solve("net", settings=settings, gap=0, workers=1)
    assert result.summary["verified"]
    return result


def cost_of(option, **settings):
    return seawall.evaluate("net", [{"site": "Plant", "option": option}], settings=settings, workers=1)


def flood_cost(result):
    return result.scenarios.set_index("scenario").loc["flood", "increase"]


def base():
    result = solve()
    return [flood_cost(result), result.summary["expected_increase"], result.objective]


def flood_and_objective():
    result = solve()
    return [flood_cost(result), result.objective]


def reserves():
    result = solve()
    return [result.tables["reserves"]["quantity"].sum(), result.objective]


def surprise():
    foreseen, unforeseen = solve(), solve(foresight=False)
    buffer = unforeseen.summary["buffer"]["peak"]
    return [foreseen.objective, foreseen.summary["surprise_objective"], buffer, unforeseen.objective]


def tail_risk():
    plain, walled = solve(), solve(cvar_weight=0.5)
    assert [result.design["option"].item() for result in (plain, walled)] == ["plain", "walled"]
    on_average = [cost_of("walled").objective, plain.objective]
    tail_losses = [result.summary["cvar_increase"] for result in (plain, walled)]
    return [*on_average, *tail_losses, walled.objective, cost_of("plain", cvar_weight=0.5).objective]


def gap():
    write_tables(SECTIONS["Protection"])
    objective, bound = cost_of("plain").objective, solve().bound
    return [objective, bound, 100 * (objective - bound) / objective]


FIGURES = {
    "base": base,
    "Protection": flood_and_objective,
    "Reserves": reserves,
    "Repairs": flood_and_objective,
    "Surprise": surprise,
    "Tail risk": tail_risk,
    "The gap": gap,
}


@pytest.mark.filterwarnings("ignore:all transport is free")
@pytest.mark.parametrize("title", FIGURES)
def test_a_worked_example(title):
    Path("net").mkdir()
    write_tables(BASE)
    write_tables(SECTIONS[title])
    stated = [float(figure.replace(",", "")) for figure in re.findall(r"\*\*([\d,]+)\*\*", SECTIONS[title])]
    assert FIGURES[title]() == pytest.approx(stated)
