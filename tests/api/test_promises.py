"""The public surface. Users rely on every line here, so add to it, but change or remove nothing."""

import ast
import inspect
import re
from pathlib import Path

import pytest
import typer.main

import seawall
from seawall import examples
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
HEAD = "format_version command network status notes"
KEYS = {
    "solve": f"{HEAD} objective bound gap investment normal_cost expected_increase expected_damage "
    "expected_extra_running_cost cvar_increase non_resiliency non_resiliency_parts fill_rate design "
    "normal_scenario method verified stopped settings seconds network_digest warnings",
    "check": f"{HEAD} ok errors warnings readings counts settings",
    "verify": f"{HEAD} ok verified objective violations",
}
STUDY_KEYS = {
    "saa": "lower upper interval gap design confidence replications samples evaluation_samples",
    "pareto": "points",
    "simulate": "designs runs confidence demand_spread cost_spread cvar_level",
    "stress": "sites lanes pairs at_risk design affects duration",
    "compare": "cases extra_normal_cost loss_avoided value_of_stochastic_solution "
    "value_of_perfect_information",
    "sweep": "vary points changes always_open never_open",
}
DOCS = Path(__file__).parents[2] / "docs"


def bare(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))[1:-1]


def test_the_names():
    assert sorted(seawall.__all__) == sorted([*CALLS, *CLASSES.split()])
    assert all(inspect.isclass(getattr(seawall, name)) for name in CLASSES.split())
    for name, members in MEMBERS.items():
        assert [member for member in dir(getattr(seawall, name)) if member[0] != "_"] == members.split()


def test_type_checkers_see_every_name_and_no_sub_package_hides_one():
    package = Path(seawall.__file__)
    imports = [node for node in ast.walk(ast.parse(package.read_text())) if isinstance(node, ast.ImportFrom)]
    typed = {name.name for node in imports if node.module.startswith("seawall") for name in node.names}
    assert typed == set(seawall.__all__)
    assert not typed & {path.stem for path in package.parent.iterdir()}


def test_the_signatures():
    assert {name: bare(getattr(seawall, name)) for name in CALLS} == CALLS
    assert {name: bare(getattr(seawall.Result, name)) for name in METHODS} == METHODS


def test_the_commands_and_their_flags():
    commands = typer.main.get_command(app).commands
    flags = {name: {flag for p in command.params for flag in p.opts} for name, command in commands.items()}
    assert flags == {name: set(text.split()) for name, text in COMMANDS.items()}


def test_the_summary_keys():
    tiny = examples.tables("tiny")
    result = seawall.solve(tiny)
    for answer in (result, seawall.check(tiny), seawall.verify(tiny, result)):
        assert set(answer.summary) == set(KEYS[answer.summary["command"]].split())
    assert set(seawall.solve(tiny, time_limit=0).summary) == set(result.summary)
    assert set(seawall.evaluate(tiny, result).summary) == set(result.summary)


def test_the_studies_keep_their_keys():
    from seawall.studies import formats

    assert all(set(keys.split()) <= set(formats.KEYS[study]) for study, keys in STUDY_KEYS.items())


@pytest.mark.parametrize(
    ("pages", "names"),
    [
        ("commands.md", " ".join([*COMMANDS, *COMMANDS.values()])),
        ("commands.md results.md", " ".join(KEYS.values())),
        ("python.md", " ".join([*CALLS, CLASSES, *MEMBERS.values()])),
    ],
)
def test_the_docs_mention_all_of_it(pages, names):
    text = " ".join((DOCS / page).read_text(encoding="utf-8") for page in pages.split())
    assert set(names.split()) - set(re.findall(r"[\w-]+", text)) == set()
