"""The public surface. Users rely on every line here, so add to it, but change or remove nothing."""

import ast
import inspect
import json
import re
from pathlib import Path

import pytest
import typer.main

import seawall
from seawall.cli.app import app

LIMITS = "time_limit=None, workers=None, executor=None, progress=False, out=None, xlsx=False"
STUDY = f"gap=None, {LIMITS}"
CALLS = {
    "read": "source, settings=None",
    "check": "network, *, settings=None, out=None",
    "solve": "network, *, gap=0.0001, time_limit=None, method='auto', q=None, n=None, workers=None, "
    "executor=None, progress=False, out=None, xlsx=False",
    "evaluate": f"network, design, *, gap=0.0001, {LIMITS}",
    "verify": "network, results, *, settings=None, out=None",
    "load": "network, results",
    "demo": "*, settings=None, gap=0.0001, time_limit=None, workers=None, progress=False, out=None, "
    "xlsx=False",
    "example": "name, folder, *, size=None, seed=0, settings=None, xlsx=False",
    "stress": f"network, design=None, *, lanes=False, pairs=False, affects=None, duration=None, {STUDY}",
    "compare": f"network, *, {STUDY}",
    "sweep": f"network, vary, *, {STUDY}",
    "simulate": "network, designs=(), *, runs=200, confidence=0.95, demand_spread=0.1, cost_spread=0.1, "
    + STUDY,
    "saa": f"network, *, replications=10, evaluation_samples=400, confidence=0.95, {STUDY}",
    "pareto": f"network, *, points=6, {STUDY}",
}
CLASSES = "InputError InputWarning Network Progress Result SolverError Verdict"
MEMBERS = {
    "Result": "base bound costs design figure figure_names flows gap network notes objective report save "
    "scenarios status summary tables",
    "Verdict": "ok summary tables",
}
METHODS = {
    "save": "self, folder, *, xlsx=False",
    "report": "self, path, *, studies=()",
    "figure": "self, name, **options",
}
FILES = "-o --out --set --json"
SOLVING = f"{FILES} --xlsx --gap --time-limit --workers"
COMMANDS = {
    "demo": SOLVING,
    "example": f"name folder {FILES} --size --seed --xlsx",
    "check": f"network {FILES}",
    "solve": f"network {SOLVING} --cluster --method --q --n",
    "evaluate": f"network {SOLVING} --cluster --design",
    "verify": f"network results {FILES}",
    "stress": f"network {SOLVING} --cluster --design --lanes --pairs --affects --duration",
    "compare": f"network {SOLVING} --cluster",
    "sweep": f"network {SOLVING} --cluster --vary",
    "simulate": f"network {SOLVING} --cluster --design --runs --confidence --demand-spread --cost-spread",
    "saa": f"network {SOLVING} --cluster --replications --evaluation-samples --confidence",
    "pareto": f"network {SOLVING} --cluster --points",
    "report": "network results -o --out --json",
}
NEEDED = {"evaluate": ["--design"], "sweep": ["--vary"]}
HEAD = "format_version command network status notes"
KEYS = {
    "solve": f"{HEAD} objective bound gap investment normal_cost expected_increase expected_damage "
    "expected_extra_running_cost cvar_increase non_resiliency non_resiliency_parts fill_rate design "
    "normal_scenario method verified stopped settings seconds network_digest warnings",
    "check": f"{HEAD} ok errors warnings readings counts settings",
    "verify": f"{HEAD} ok verified objective violations",
}
DOCS = Path(__file__).parents[2] / "docs"
RELEASE = Path(__file__).parent / "release_0_1"
RUNS = {
    "check": lambda: seawall.check(RELEASE / "tiny"),
    "solve": lambda: seawall.solve(RELEASE / "tiny"),
    "evaluate": lambda: seawall.evaluate(RELEASE / "tiny", ["Harbour"]),
    "verify": lambda: seawall.verify(RELEASE / "tiny", RELEASE / "solve"),
    "stress": lambda: seawall.stress(RELEASE / "tiny", RELEASE / "solve", lanes=True, pairs=True, workers=1),
    "compare": lambda: seawall.compare(RELEASE / "tiny", workers=1),
    "sweep": lambda: seawall.sweep(RELEASE / "tiny", {"penalty": [4, 20]}, workers=1),
    "simulate": lambda: seawall.simulate(RELEASE / "tiny", runs=4, workers=1),
    "saa": lambda: seawall.saa(RELEASE / "hazards", replications=2, evaluation_samples=20, workers=1),
    "pareto": lambda: seawall.pareto(RELEASE / "tiny", points=2, workers=1),
}
"""Calls like those with which release 0.1 wrote its folders."""


def breaks(function, promised):
    """The parameters for which a call that fits the promised signature would fail, or mean something else."""
    old = inspect.signature(eval(f"lambda {promised}: None")).parameters
    new = inspect.signature(function).parameters
    faults = []
    for position, (name, was) in enumerate(old.items()):
        now = new.get(name)
        same = now is not None and (now.kind, repr(now.default)) == (was.kind, repr(was.default))
        if not same or (was.kind == was.POSITIONAL_OR_KEYWORD and list(new).index(name) != position):
            faults.append(name)
    return faults + [name for name, now in new.items() if name not in old and now.default is now.empty]


def key_paths(value, path=""):
    """Every key of a summary, however deep, as in `designs.mean.low`."""
    if isinstance(value, list):
        return {found for entry in value for found in key_paths(entry, path)}
    if isinstance(value, dict):
        return {found for key in value for found in (path + key, *key_paths(value[key], f"{path}{key}."))}
    return set()


def test_the_names():
    assert {*CALLS, *CLASSES.split()} <= set(seawall.__all__)
    assert all(inspect.isclass(getattr(seawall, name)) for name in CLASSES.split())
    for name, members in MEMBERS.items():
        assert set(members.split()) <= set(dir(getattr(seawall, name)))


def test_type_checkers_see_every_name_and_no_sub_package_hides_one():
    package = Path(seawall.__file__)
    imports = [node for node in ast.walk(ast.parse(package.read_text())) if isinstance(node, ast.ImportFrom)]
    typed = {name.name for node in imports if node.module.startswith("seawall") for name in node.names}
    assert typed == set(seawall.__all__)
    assert not typed & {path.stem for path in package.parent.iterdir()}


def test_the_signatures():
    for owner, promises in ((seawall, CALLS), (seawall.Result, METHODS)):
        for name, promised in promises.items():
            assert breaks(getattr(owner, name), promised) == [], name


@pytest.mark.parametrize(
    ("function", "faults"),
    [
        (lambda a, b=1, more=0, *, new=0, c=2: None, []),
        (lambda a, b=1: None, ["c"]),
        (lambda a, b=3, *, c=2: None, ["b"]),
        (lambda a, new=0, b=1, *, c=2: None, ["b"]),
        (lambda a, *, b=1, c=2: None, ["b"]),
        (lambda a, b=1, *, c=2, new: None, ["new"]),
    ],
)
def test_a_signature_may_only_gain_optional_parameters(function, faults):
    assert breaks(function, "a, b=1, *, c=2") == faults


def test_the_commands_and_their_flags():
    commands = typer.main.get_command(app).commands
    for name, text in COMMANDS.items():
        promised = text.split()
        parameters = commands[name].params
        flags = [flag for parameter in parameters for flag in parameter.opts]
        assert set(promised) <= set(flags), name
        arguments = [word for word in promised if not word.startswith("-")]
        assert [flag for flag in flags if not flag.startswith("-")][: len(arguments)] == arguments, name
        required = {parameter.opts[0] for parameter in parameters if parameter.required}
        assert required <= {"network", "results", *NEEDED.get(name, ())}, name


@pytest.mark.parametrize("command", RUNS)
def test_a_command_gives_every_key_table_and_column_that_the_release_wrote(command):
    answer = RUNS[command]()
    stored = json.loads((RELEASE / command / "summary.json").read_bytes())
    assert key_paths(stored) - key_paths(answer.summary) == set()
    for file in (RELEASE / command).glob("*.csv"):
        columns = file.read_text(encoding="utf-8").splitlines()[0].split(",")
        assert [column for column in answer.tables[file.stem] if column in columns] == columns, file.name


def test_a_summary_without_a_design_has_the_keys_too():
    assert set(KEYS["solve"].split()) <= set(seawall.solve(RELEASE / "tiny", time_limit=0).summary)


@pytest.mark.parametrize(
    ("pages", "names"),
    [
        ("commands.md studies.md examples.md", " ".join([*COMMANDS, *COMMANDS.values()])),
        ("commands.md results.md", " ".join(KEYS.values())),
        ("python.md", " ".join([*CALLS, CLASSES, *MEMBERS.values()])),
    ],
)
def test_the_docs_mention_all_of_it(pages, names):
    text = " ".join((DOCS / page).read_text(encoding="utf-8") for page in pages.split())
    assert set(names.split()) - set(re.findall(r"[\w-]+", text)) == set()
