"""The peers are right, so that they can serve as oracles and as baselines."""

import csv
import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from model.support import about
from model.test_properties import SWEEP
from random_networks import random_tables

from benchmarks.peers import milp
from seawall.network.schema import SETTINGS, TABLES
from seawall.reading import read


def known_optima(folder):
    with (Path(__file__).parents[1] / "cases" / folder / "expected.csv").open() as file:
        return {f"{folder}/{row['case']}": float(row["objective"]) for row in csv.DictReader(file)}


def expected(case):
    return known_optima(case.partition("/")[0])[case]


QUICK = {
    "small/core-1": "highs", "small/repair-2": "scip", "small/policy-2": "scip", "small/strategy-5": "highs",
    "small/all-1": "scip", "small/all-5": "scip", "additions/surprise-7": "highs",
    "additions/rules-1": "highs", "additions/rules-4": "highs", "additions/rules-6": "highs",
}  # fmt: skip
"""Cases with their solvers. A sweep adds the other cases of `additions`."""


@pytest.mark.parametrize(
    ("case", "solver"), (dict.fromkeys(known_optima("additions") if SWEEP else (), "highs") | QUICK).items()
)
@pytest.mark.sampled
def test_the_plain_model_reaches_known_optima(cases, case, solver):
    answer = milp.solve(read(cases / case), solver, gap=1e-7)
    assert answer.status == "optimal"
    assert (answer.objective, answer.bound) == about((expected(case),) * 2)


def test_highs_is_refused_a_policy(cases):
    with pytest.raises(milp.Unsupported, match="SCIP"):
        milp.solve(read(cases / "small" / "policy-1"), "highs")


def test_the_command_prints_one_json_line_for_mpi_sppy(cases):
    if not (find_spec("mpi4py") and find_spec("mpisppy")):
        pytest.skip("needs the benchmark extra")
    command = [sys.executable, "-m", "benchmarks.peers", cases / "small" / "core-5", "--solver", "mpisppy"]
    done = subprocess.run(
        command, cwd=Path(__file__).parents[2], capture_output=True, check=True, timeout=120
    )
    answer = json.loads(done.stdout)
    assert (answer["status"], answer["objective"]) == ("optimal", about(expected("small/core-5")))


def test_random_networks_use_every_column_and_setting():
    unused = {(name, column.name) for name, table in TABLES.items() for column in table.columns}
    unused |= {("settings", name) for name in SETTINGS}
    drawn = (random_tables(seed, additions=additions) for seed in range(100) for additions in (False, True))
    while unused and (tables := next(drawn, None)):
        unused -= {(name, column) for name, frame in tables.items() for column in frame}
    assert unused == set()
