"""A user's program, written against release 0.1, that uses its whole public surface. Never edit it.

It runs in an empty folder. By hand, "tiny" costs 390 with both sites and 580 with Harbour alone.
"""

import inspect
import math
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd

import seawall


def near(found, expected):
    assert math.isclose(found, expected, rel_tol=1e-6), (found, expected)


# Networks, and bad input
path = seawall.example("tiny", "net", size=None, seed=0, settings={"penalty": 20}, xlsx=False)
network = seawall.read(path, None)
assert isinstance(network, seawall.Network)
assert seawall.read(seawall.example("tiny", "book", xlsx=True), {"penalty": 4}).settings.penalty == 4
tables = {file.stem: pd.read_csv(file) for file in path.glob("*.csv")}
try:
    seawall.read(tables | {"sites": tables["sites"].assign(capacity=["100", "many"])})
except seawall.InputError as error:
    (problem,) = error.problems
    assert (problem.table, problem.row, problem.column, problem.value) == ("sites", 1, "capacity", "many")
    assert problem.message in str(error)
else:
    raise AssertionError("bad input was read")
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    seawall.read(tables | {"sites": tables["sites"].assign(zzz=1)})
assert [warning.category for warning in caught] == [seawall.InputWarning]
assert issubclass(seawall.SolverError, RuntimeError)

checked = seawall.check(path, settings={"penalty": 5}, out="checked")
assert isinstance(checked, seawall.Verdict) and checked and checked.ok
assert checked.summary["counts"]["sites"] == 2
assert {"problems", "readings"} <= set(checked.tables)

# One design
default_gap = inspect.signature(seawall.solve).parameters["gap"].default
assert isinstance(default_gap, float) and default_gap == 0.0001 and f"{default_gap}" == "0.0001"
states = []
best = seawall.solve(
    network, gap=default_gap, time_limit=600, method="benders", q=None, n=None, workers=1, executor=None,
    progress=states.append, out="best", xlsx=True,
)  # fmt: skip
assert isinstance(best, seawall.Result) and best.base is None
assert all(isinstance(state, seawall.Progress) for state in states)
assert seawall.Progress("solving", 2.0, 1.0)._asdict() == {"stage": "solving", "objective": 2.0, "bound": 1.0}
assert (best.status, best.network.name, best.summary["verified"]) == ("optimal", "net", True)
near(best.objective, 390)
assert best.bound <= best.objective and best.gap <= default_gap and isinstance(best.notes, list)
assert list(best.design["site"]) == ["Harbour", "Hill"]
near(best.flows.query("scenario == 'flood' and origin == 'Hill'")["quantity"].sum(), 100)
near(best.scenarios.set_index("scenario").loc["flood", "increase"], 200)
near(best.costs.query("component == 'fixed'")["cost"].sum(), 250)
assert {"supply", "lost_sales", "availability", "service"} <= set(best.tables)
assert "map" in best.figure_names and best.figure("map", scenario="flood").data
assert Path("best/results.xlsx").is_file()

alone = seawall.evaluate(tables, ["Harbour"], gap=0)
near(alone.objective, 580)
for design in (best, best.design, best.summary["design"], "best", "best/design.csv"):
    near(seawall.evaluate(network, design).objective, 390)
steady = {name: tables[name] for name in ("sites", "customers", "lanes")}
guarded = seawall.solve(seawall.read(steady, {"max_failures": 1}), method="aldrighetti", q=2, n=2)
assert len(guarded.design) == 2
assert seawall.demo(settings={"seed": 1}, time_limit=0, workers=1).status == "no_solution"

folder = alone.save("alone", xlsx=False)
assert seawall.load(path, folder).summary == alone.summary
verdict = seawall.verify(path, folder, settings=None, out="verified")
assert verdict.ok and verdict.tables["violations"].empty
assert not seawall.verify(path, alone, settings={"penalty": 1})

# Studies
stress = seawall.stress(network, best, lanes=True, pairs=True, affects=None, duration=1, workers=1)
near(stress.tables["stress"].set_index("site").loc["Harbour", "cost_increase"], 200)
assert len(stress.tables["stress_lanes"]) == 4 and len(stress.tables["stress_pairs"]) == 1
assert best.report("board.html", studies=[stress]).is_file()

compared = seawall.compare(network, workers=1)
near(compared.base.objective, 390)
near(compared.summary["extra_normal_cost"], 150)
near(compared.summary["loss_avoided"], 340)

with ThreadPoolExecutor(1) as pool:
    swept = seawall.sweep(network, {"penalty": [4, 20]}, executor=pool)
assert [round(point["objective"]) for point in swept.summary["points"]] == [260, 390]

simulated = seawall.simulate(
    network, {"both": best, "one": alone}, runs=4, confidence=0.9, demand_spread=0, cost_spread=0, workers=1
)
assert [design["name"] for design in simulated.summary["designs"]] == ["both", "one"]

hazards = {
    "hazards": pd.DataFrame({"hazard": ["flood"], "probability": 0.5}),
    "exposure": pd.DataFrame({"hazard": ["flood"], "site": "Harbour"}),
}
exposed = seawall.read(steady | hazards, {"penalty": 20, "samples": 10})
sampled = seawall.saa(exposed, replications=2, evaluation_samples=20, confidence=0.9, workers=1)
assert "Hill" in [entry["site"] for entry in sampled.summary["design"]]

front = seawall.pareto(network, points=2, workers=1)
near(min(point["objective"] for point in front.summary["points"]), 390)
