"""The aggregated decomposition and sifting, forced on for networks that the extensive form can solve."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from model.test_properties import SWEEP
from random_networks import random_network

from seawall import examples, read
from seawall.formulation.model import Model
from seawall.formulation.scenario_model import ScenarioModel
from seawall.methods import choice, linear, thresholds
from seawall.methods.aggregation.block_solver import solve_block
from seawall.methods.aggregation.evaluation import Evaluator
from seawall.methods.aggregation.search import solve_aggregated
from seawall.methods.aggregation.second_stage import second_stage_of
from seawall.methods.extensive import solve_extensive
from seawall.methods.finish import outcome_of
from seawall.methods.l_shaped import solve_l_shaped
from seawall.methods.solving import solve
from seawall.network.model import with_settings
from seawall.scenarios.sets import scenarios_of
from seawall.solver.control import Control
from seawall.solver.highs import solve_mip
from seawall.solver.sifting import choice_rows, sift

EXACT = Control(gap=1e-7, workers=1, firm_gap=True)


def first_stage_of(network):
    model = Model(network)
    return model, model.first_stage(scenarios_of(network, ()))


def company(size, **settings):
    return read(examples.tables("company", size, seed=1), settings)


@pytest.mark.parametrize("additions", [False, True])
def test_random_networks_reach_the_optimum_of_the_extensive_form(additions):
    solved = 0
    for seed in range(*map(int, (SWEEP or "10").split(":"))):
        network = random_network(seed, "listed", additions=additions, policy=False, non_resiliency=False)
        model, first_stage = first_stage_of(network)
        if len(first_stage.options) == 0:
            continue
        expected = solve_extensive(model, first_stage, EXACT).objective
        found = solve_aggregated(model, first_stage, EXACT)
        if found is None:  # It gives up only where a dozen designs all break a hard rule.
            continue
        assert (found.objective, found.bound) == pytest.approx((expected, expected), rel=2e-6), seed
        if expected < math.inf:
            summary = outcome_of(network, found, EXACT, "solve", "benders", 0.0).summary
            assert summary["verified"], (seed, summary["notes"])
            solved += 1
    assert solved >= 5


@pytest.mark.parametrize("size", ["3x6x2x3", "3x6x2x3-transit"])
def test_each_cut_is_below_the_true_cost_and_a_reference_is_exact_at_its_design(size):
    model, first_stage = first_stage_of(company(size))
    evaluator = Evaluator(first_stage, second_stage_of(model, first_stage, EXACT), EXACT)
    rng = np.random.default_rng(0)
    points = [first_stage.largest(rng.random(len(first_stage.has_site)) < 0.75) for _ in range(5)]
    evaluations = [evaluator.evaluate(point, math.inf) for point in points]
    investment, _ = first_stage.investment
    costs = [evaluation.objective - investment @ evaluation.point for evaluation in evaluations]

    references = [evaluator.reference_lp(evaluation) for evaluation in evaluations]
    for lp, made_at in itertools.product([evaluator.plain_lp, *references], points):
        between = 0.9 * made_at + 0.1 * points[0]
        quick, best = lp.quick_cut(between)[0], lp.best_cut(between)
        assert quick.at(between) <= best.at(between) * (1 + 1e-7)
        for point, cost in zip(points, costs, strict=True):
            assert max(quick.at(point), best.at(point)) <= cost * (1 + 1e-7)
    for lp, point, cost in zip(references, points, costs, strict=True):
        assert lp.best_cut(point).at(point) == pytest.approx(cost, rel=1e-6)


@pytest.mark.parametrize("seed", range(*map(int, (SWEEP or "8").split(":"))))
def test_sifting_gives_the_optimum_of_the_whole_lp_and_duals_that_prove_it(seed):
    network = random_network(seed, "listed", additions=seed % 2 == 1, policy=False, non_resiliency=False)
    model, first_stage = first_stage_of(network)
    scenario_model = ScenarioModel(model, first_stage, first_stage.scenarios[-1], relaxed=True)
    point = first_stage.largest(first_stage.has_site)
    program = scenario_model.program.fixed(np.arange(first_stage.size), point)
    program.integer[:] = False
    program.cost[scenario_model.shortfalls.column] = 1e4

    vertex = sift(program, choice_rows(program, scenario_model.row_labels.of("demand")), EXACT)
    assert vertex.objective == pytest.approx(solve_mip(program, EXACT).objective, rel=1e-7, abs=1e-7)
    activity = program.matrix @ vertex.values
    assert (activity >= program.row_lower - 1e-6).all() and (activity <= program.row_upper + 1e-6).all()
    reduced = program.cost - program.matrix.T @ vertex.duals
    least = reduced @ np.where(reduced > 0, program.lower, program.upper)
    assert vertex.duals @ activity + least == pytest.approx(vertex.objective, rel=1e-6, abs=1e-5)


def test_sifting_finds_no_point_where_there_is_none():
    model, first_stage = first_stage_of(company("3x6x2x0", must_serve_normal=True))
    scenario_model = ScenarioModel(model, first_stage, first_stage.scenarios[0])
    nothing_open = scenario_model.program.fixed(np.arange(first_stage.size), 0.0)
    assert (
        sift(nothing_open, choice_rows(nothing_open, scenario_model.row_labels.of("demand")), EXACT) is None
    )


def test_a_company_is_aggregated_and_a_small_or_mostly_disrupted_one_is_not():
    def suits(network):
        return choice.suits_aggregation(first_stage_of(network)[1])

    assert suits(company("10x40x3x2"))
    assert not suits(company("3x6x2x3"))
    assert not suits(read(examples.tables("sadrabadi", "2")))


def test_solve_takes_the_aggregated_route_and_falls_back_where_nothing_is_feasible(monkeypatch):
    monkeypatch.setattr(thresholds, "AGGREGATION_FROM_FLOWS", 0)
    answers = []

    def recorded(*arguments):
        answers.append(solve_aggregated(*arguments))
        return answers[-1]

    monkeypatch.setattr(choice.aggregation, "solve_aggregated", recorded)
    summary = solve(company("5x8x2x2"), Control(gap=0.01, workers=1)).summary
    assert (summary["status"], summary["verified"]) == ("optimal", True)
    assert summary["objective"] == pytest.approx(answers[0].objective)

    too_few_dcs = company("3x6x2x2", must_serve_normal=True)  # Three large ones cannot ship the peak.
    assert solve(too_few_dcs, Control(workers=1), "benders").summary["status"] == "infeasible"


@pytest.fixture
def l_shaped_answers(monkeypatch):
    """Force the L-shaped method on, and collect what it returns."""
    for threshold in ("L_SHAPED_FROM_SCENARIOS", "L_SHAPED_FROM_COLUMNS", "SIFTING_FROM_COLUMNS"):
        monkeypatch.setattr(thresholds, threshold, 1)
    answers = []

    def recorded(*arguments):
        answers.append(solve_l_shaped(*arguments))
        return answers[-1]

    monkeypatch.setattr(linear, "solve_l_shaped", recorded)
    return answers


def test_the_l_shaped_method_costs_a_design_as_one_lp_does(l_shaped_answers):
    model, first_stage = first_stage_of(company("3x3x1x2-transit"))
    second_stage = second_stage_of(model, first_stage, EXACT)
    point = first_stage.largest(first_stage.has_site)
    ((block, _),) = second_stage.weighted_blocks(first_stage.risk.mean_cost_weights)
    is_open = first_stage.has_site
    whole = solve_mip(block.program(point, np.arange(len(block.cost))), EXACT).objective

    plan, duals = solve_block(block, point, is_open, None, math.inf, EXACT)
    assert l_shaped_answers[0] is not None
    assert (plan.cost, plan.bound) == pytest.approx((whole, whole), rel=1e-6)
    assert block.dual_bound(point, is_open, duals) == pytest.approx(whole, rel=1e-5)

    rough, _ = solve_block(block, point, is_open, None, math.inf, replace(EXACT, gap=0.2))
    assert rough.bound <= whole * (1 + 1e-7) and whole * (1 - 1e-7) <= rough.cost <= 1.05 * rough.bound


def test_random_networks_without_foresight_reach_the_optimum_by_the_l_shaped_method(l_shaped_answers):
    for seed in range(*map(int, (SWEEP or "6").split(":"))):
        network = random_network(seed, "listed", additions=True, policy=False, non_resiliency=False)
        model, first_stage = first_stage_of(with_settings(network, foresight=False))
        if len(first_stage.options) == 0 or not first_stage.coupled:
            continue
        expected = solve_extensive(model, first_stage, EXACT).objective
        found = solve_aggregated(model, first_stage, EXACT)
        if found is not None:
            assert (found.objective, found.bound) == pytest.approx((expected, expected), rel=2e-6), seed
            if expected < math.inf:
                summary = outcome_of(model.network, found, EXACT, "solve", "benders", 0.0).summary
                assert summary["verified"], (seed, summary["notes"])
    assert sum(answer is not None for answer in l_shaped_answers) >= 2
