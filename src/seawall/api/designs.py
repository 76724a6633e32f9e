"""Finding a design, costing a given one, and the examples."""

from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from seawall import examples, methods
from seawall.api.context import with_context
from seawall.api.inputs import NetworkSource, Settings, StrPath, as_path, read
from seawall.api.result import Result
from seawall.api.running import UNSTATED_GAP, DesignSource, ProgressOption, Run, design_of
from seawall.network.arguments import require_count
from seawall.network.model import Network
from seawall.network.problems import InputError
from seawall.reading import write_network
from seawall.reading.findings import Findings
from seawall.reading.settings import read_overrides
from seawall.results.design import Design
from seawall.results.outcome import Outcome
from seawall.solver.control import Control

Method = Literal["auto", "extensive", "benders", "aldrighetti"]


def solve(
    network: NetworkSource, *, gap: float = UNSTATED_GAP, time_limit: float | None = None,
    method: Method = "auto", q: int | None = None, n: int | None = None, workers: int | None = None,
    executor: Executor | None = None, progress: ProgressOption = False, out: StrPath | None = None,
    xlsx: bool = False, settings: Settings | None = None, today: bool = True,
) -> Result:  # fmt: skip
    """Find the design with the least objective, proven to within `gap` (a fraction).

    At `time_limit` seconds, or at Ctrl-C, the best design so far is returned with its true gap. `q` and `n`
    steer the method "aldrighetti". `workers` defaults to the local cores. `progress` is True for a line on
    standard error, or a function of a `Progress`. With `out`, the results are saved to that folder.
    `settings` override the network's own. Where sites exist, today's network is costed too, as the summary's
    `today`, unless `today` is False.
    """
    steering: dict[str, Any] = {name: value for name, value in (("q", q), ("n", n)) if value is not None}
    for name, value in steering.items():
        require_count(name, value)
        if method != "aldrighetti":
            raise InputError(f'{name} steers the method "aldrighetti" alone. Choose it, or leave {name} out.')

    def work(network: Network, control: Control) -> Outcome:
        def search(limits: Control) -> Outcome:
            return methods.solve(network, limits, method, **steering)

        return explained(with_context(network, search, control, today=today), control)

    return Run(gap, time_limit, workers, executor, progress, out, xlsx, settings)(network, work)


def evaluate(
    network: NetworkSource, design: DesignSource, *, gap: float = UNSTATED_GAP,
    time_limit: float | None = None, workers: int | None = None, executor: Executor | None = None,
    progress: ProgressOption = False, out: StrPath | None = None, xlsx: bool = False,
    settings: Settings | None = None,
) -> Result:  # fmt: skip
    """Cost a given design: its cheapest response to each scenario. The options are those of `solve`.

    The design is a table or file with the columns `site` and `option`, a list of site names or of such
    records, a `Result`, or a results folder. The last two fix the reserves too; otherwise they are chosen.
    """

    def work(network: Network, control: Control) -> Outcome:
        given = design_of(design, network)

        def cost(limits: Control) -> Outcome:
            return methods.evaluate(network, given, limits)

        return explained(with_context(network, cost, control, today=False), control, given)

    return Run(gap, time_limit, workers, executor, progress, out, xlsx, settings)(network, work, design)


def explained(outcome: Outcome, control: Control, design: Design | None = None) -> Outcome:
    """An infeasible outcome gets the causes in its notes."""
    if outcome.summary["status"] == "infeasible":
        from seawall.methods.infeasibility.causes import explain

        outcome.summary["notes"] += explain(outcome.network, control, design)
    return outcome


def demo(
    *, settings: Settings | None = None, gap: float = UNSTATED_GAP, time_limit: float | None = None,
    workers: int | None = None, progress: ProgressOption = False, out: StrPath | None = None,
    xlsx: bool = False,
) -> Result:  # fmt: skip
    """Solve the example "demo". The options are those of `solve`."""
    network = replace(read(examples.tables("demo"), settings), name="demo")
    return solve(
        network, gap=gap, time_limit=time_limit, workers=workers, progress=progress, out=out, xlsx=xlsx
    )


def example(
    name: str, folder: StrPath, *, size: str | int | None = None, seed: int = 0,
    settings: Settings | None = None, xlsx: bool = False,
) -> Path:  # fmt: skip
    """Write an editable example, and return the path to read it from. No file is overwritten.

    With `xlsx` it is one workbook, `network.xlsx` in the folder. `settings` are written into it.
    """
    tables: dict[str, Any] = dict(examples.tables(name, size, seed))
    if settings:
        tables["settings"] = _with_overrides(tables, settings)
    return write_network(tables, as_path(folder), xlsx=xlsx)


def _with_overrides(tables: dict[str, Any], settings: Settings) -> dict[str, Any]:
    findings = Findings()
    overrides = read_overrides(settings, findings)
    if findings.errors.problems:
        raise InputError(findings.errors.problems)
    own = dict(tables["settings"][["setting", "value"]].to_numpy().tolist()) if "settings" in tables else {}
    return own | {name: "" if value is None else value for name, value in overrides.items()}
