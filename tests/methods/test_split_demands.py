"""Rounding a single-sourced plan on only the demands that its relaxation splits."""

import pytest

import seawall
from seawall import examples
from seawall.methods import responses, thresholds


def test_the_rounded_plans_are_feasible_and_their_bound_is_below_the_optimum(monkeypatch):
    tables = examples.tables("company", "3x8x2x1")
    tables["customers"] = tables["customers"].assign(single_source=True)
    network = seawall.read(tables)
    design = network.tables["options"].query("option == 'large'")[["site", "option"]].to_dict("records")
    design += [{"site": site} for site in network.tables["sites"].query("tier != 'dc'")["site"]]
    split = seawall.evaluate(examples.tables("company", "3x8x2x1"), design, workers=1)

    monkeypatch.setattr(thresholds, "SPLIT_DEMANDS_FROM_INTEGERS", 0)
    answers = []

    def recorded(*arguments, original=responses.round_split_demands):
        answers.append(original(*arguments))
        return answers[-1]

    monkeypatch.setattr(responses, "round_split_demands", recorded)
    single = seawall.evaluate(network, design, gap=0.5, workers=1)
    assert answers and all(answer.values is not None for answer in answers)
    assert single.summary["verified"]
    assert single.summary["bound"] == pytest.approx(split.objective, rel=1e-6)
    assert single.objective > split.objective
