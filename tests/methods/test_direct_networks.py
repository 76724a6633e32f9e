"""The compiled solvers for networks that ship straight to customers, held to the general model."""

import os
import threading
import time

import numpy as np
import pandas as pd
import pytest

from seawall.formulation.model import Model
from seawall.formulation.scenario_model import ScenarioModel
from seawall.methods import solve, thresholds
from seawall.methods.benders.lp_subproblem import LpSubproblem
from seawall.methods.direct import compiling
from seawall.methods.direct.kernels import loading
from seawall.methods.direct.kernels.knapsack import solve_knapsacks
from seawall.methods.direct.transport_problem import DeliveryCosts, TransportProblem, is_direct
from seawall.methods.direct.transport_subproblem import TransportSubproblem
from seawall.reading import read
from seawall.scenarios.sets import scenarios_of
from seawall.solver.control import Control

SEEDS = range(*map(int, os.environ.get("SEAWALL_SEEDS", "0:16").split(":")))


def direct_network(seed, kind=None):
    """Whole numbers make ties, which is where network algorithms go wrong."""
    rng = np.random.default_rng(seed)
    kind = kind or ["plain", "repairs", "single sourcing", "policy", "failures"][seed % 5]
    sites = [f"S{i}" for i in range(4)]
    customers = [f"C{i}" for i in range(5)]
    if kind in ("repairs", "failures"):
        periods = int(rng.integers(2, 5))
    elif kind == "policy":
        periods = 1
    else:
        periods = int(rng.integers(1, 3))
    products = ["a", "b"][: rng.integers(1, 3)]
    single_sourced = kind in ("single sourcing", "policy")

    def rows(*keys, **columns):
        frame = pd.MultiIndex.from_product(
            [values for _, values in keys], names=[n for n, _ in keys]
        ).to_frame(False)
        return frame.assign(**{name: rng.choice(values, len(frame)) for name, values in columns.items()})

    size = 30.0 * len(products)
    tables = {
        "sites": rows(
            ("site", sites),
            handling_cost=[0, 1],
            operating_cost=[0, 20 * (seed % 3 == 0)],
            damage_cost=[0, 1],
        ),
        "options": rows(
            ("site", sites),
            ("option", ["s", "l"]),
            fixed_cost=[100, 200, 400],
            capacity=[size, 2 * size, 3 * size],
            protection=[0, 0, 0.5],
        ),
        "customers": rows(("customer", customers), single_source=[single_sourced]),
        "demand": rows(
            ("customer", customers),
            ("product", products),
            quantity=[0, 10, 15, 20],
            std=[1, 4],
            penalty=[25, 40, np.nan if rng.random() < 0.5 else 60],
        ),
        "lanes": rows(("origin", sites), ("destination", customers), cost=range(9)).sample(
            17, random_state=seed
        ),
    }
    settings = {"periods": periods, "cvar_weight": rng.choice([0, 0.5]), "cvar_level": 0.8}
    if kind == "failures":
        settings |= {
            "max_failures": int(rng.integers(1, 3)),
            "failure_recovery": "repair",
            "failure_duration": 1,
        }
        settings["failure_severity"] = rng.choice([0.6, 1])
    else:
        tables["scenarios"] = rows(
            ("scenario", ["x", "y", "z"]), probability=[0.1, 0.3], demand_factor=[1, 1.2]
        )
        hits = rows(
            ("scenario", ["x", "y", "z"]), ("site", sites), severity=[0.5, 1], start=range(1, periods + 1)
        )
        tables["disruptions"] = hits.sample(5, random_state=seed).assign(
            recovery="repair" if kind == "repairs" else "auto"
        )
    if kind in ("repairs", "failures"):
        tables["repairs"] = pd.DataFrame(
            {"repair": ["r", "R"], "restores": [12, 35], "cost": rng.choice([30, 60, 120], 2)}
        )
    if kind == "policy":
        tables["inventory"] = rows(
            ("site", sites), holding_cost=[1, 3], order_cost=[5, 20], lead_time=[1], service_level=[0.9]
        )
        tables["scenarios"]["recovery_time"] = 0.5
    return read(tables, settings)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.sampled
def test_the_compiled_decomposition_reaches_the_extensive_forms_optimum(seed, monkeypatch):
    network = direct_network(seed)
    monkeypatch.setattr(thresholds, "COMPILED_FROM", np.inf)
    plain = solve(network, Control(gap=1e-6), "extensive").summary
    monkeypatch.setattr(thresholds, "COMPILED_FROM", 0)
    compiled = solve(network, Control(gap=1e-6), "benders").summary
    assert is_direct(Model(network).first_stage(scenarios_of(network, [0])))
    assert (compiled["status"], compiled["verified"]) == (plain["status"], plain["verified"])
    assert (compiled["objective"] or 0) == pytest.approx(plain["objective"] or 0, rel=3e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_cuts_at_fractional_designs_hold_at_every_integer_one(seed):
    network, rng = direct_network(seed, "plain"), np.random.default_rng(seed)
    model, scenarios = Model(network), scenarios_of(network)
    first_stage = model.first_stage(scenarios)
    compiled = TransportSubproblem(
        TransportProblem(DeliveryCosts(model, first_stage), scenarios[1], relaxed=True), Control()
    )
    general = LpSubproblem(ScenarioModel(model, first_stage, scenarios[1], relaxed=True), Control())
    cuts = [
        subproblem.separate(rng.random(first_stage.size) / 2)[0]
        for subproblem in (compiled, general)
        for _ in range(3)
    ]
    for _ in range(8):
        design = np.eye(3)[rng.choice(3, 4, p=[0.4, 0.4, 0.2])][:, :2].ravel()
        (cost, short), (same, also_short) = compiled.separate(design), general.separate(design)
        assert (short is None) == (also_short is None)
        if short is None:
            assert cost.at(design) == pytest.approx(same.at(design), abs=1e-6)
            assert max(cut.at(design) for cut in cuts) <= cost.at(design) + 1e-6


@pytest.mark.parametrize("seed", SEEDS)
def test_a_sites_best_set_is_that_of_enumeration(seed):
    rng, count = np.random.default_rng(seed), 10
    cost, duals, size, variance = rng.uniform(1, 30, (4, count))
    product, (cycle, safety) = rng.integers(2, size=count), rng.random((2, 1, 2)) * (seed % 2)
    sets = (np.arange(2**count)[:, None] >> np.arange(count)) % 2
    of_product = product[:, None] == np.arange(2)
    values = (
        sets @ (cost - duals)
        + np.sqrt(sets * size @ of_product) @ cycle[0]
        + np.sqrt(sets * variance @ of_product) @ safety[0]
    )
    best = values[sets @ size <= 50].min()

    def packed(nodes):
        data, bounds = (cost[None], duals, size, variance, product, cycle, safety), np.empty(1)
        value = solve_knapsacks(
            *data,
            np.zeros(1, dtype=np.int64),
            np.array([50.0]),
            np.ones(1),
            nodes,
            np.zeros((1, count)),
            bounds,
        )
        return bounds[0], value

    assert packed(10_000) == pytest.approx((best, best))
    assert packed(1)[0] <= best + 1e-9 <= packed(1)[1] + 2e-9


def test_a_short_first_run_does_not_wait_for_the_compiler(tmp_path, monkeypatch):
    never = threading.Event()
    compiler = threading.Thread(target=never.wait, daemon=True)
    compiler.start()
    monkeypatch.setattr(loading, "_marker", lambda kind: tmp_path / kind)
    monkeypatch.setattr(loading, "_compiling", lambda kind, marker: compiler)
    monkeypatch.setattr(loading, "_WORTH_WAITING", 120)
    monkeypatch.setattr(thresholds, "COMPILED_FROM", 0)
    network = direct_network(0)
    summary = solve(network, Control(deadline=time.monotonic() + 120), "benders").summary
    never.set()
    assert summary["objective"] == pytest.approx(
        solve(network, Control(), "benders").summary["objective"], rel=1e-4
    )


@pytest.mark.parametrize("kind", [loading.TRANSPORT, loading.ASSIGNMENT])
def test_the_compiler_runs_the_kernels_and_says_so(kind, tmp_path):
    compiling.main(kind, str(tmp_path / "ready"))
    assert (tmp_path / "ready").exists()
