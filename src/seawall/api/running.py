"""What every call that solves does around its own work: options, limits, interrupts, notes and saving."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from seawall.api import finishing, saving
from seawall.api.inputs import (
    NetworkSource,
    Settings,
    StrPath,
    as_path,
    digest,
    paths_among,
    read,
    table_digests,
)
from seawall.api.interrupts import interruptible
from seawall.api.progress import progress_line
from seawall.api.result import Result
from seawall.api.spare import save_or_spare
from seawall.network.arguments import require_count, require_number
from seawall.network.model import Network
from seawall.network.problems import InputError
from seawall.reading import read_design
from seawall.results.changes import NOISE
from seawall.results.concerns import concerns_among
from seawall.results.design import Design
from seawall.results.outcome import Outcome
from seawall.results.views import views_of
from seawall.solver.control import DEFAULT_GAP, Control, Overtime, Progress, local_cores
from seawall.solver.highs import release_threads

ProgressOption = bool | Callable[[Progress], None]
DesignSource = Result | StrPath | pd.DataFrame | Sequence[Mapping[str, Any] | str] | Mapping[str, Any]
MOST_WORKERS = 1024


class _UnstatedGap(float):
    """Equal to the default gap in every way, but not the same object as a 0.0001 that a caller gives."""


UNSTATED_GAP: float = _UnstatedGap(DEFAULT_GAP)


def design_of(source: DesignSource, network: Network) -> Design:
    """A result gives its reserves too, as its folder would."""
    if not isinstance(source, Result):
        folders = [saving.design_folder(path) for path in paths_among(source) if path.is_dir()]
        return Design(*read_design(folders[0] if folders else source, network))
    result = source.base or source
    options, _ = read_design(result.summary, network)
    if "reserves" not in result.tables:
        return Design(options)
    reserves = 0.0 * network.reserves.holding_cost
    for site, product, quantity in result.tables["reserves"].itertuples(index=False):
        known = site in network.sites.names and product in network.products
        cell = (network.sites.names.index(site), network.products.index(product)) if known else None
        if cell is None or quantity > network.reserves.max_quantity[cell] * (1 + NOISE):
            raise InputError(
                f'the design holds a reserve at "{site}" that this network does not allow. '
                "Give the result's .design alone, and the reserves are sized afresh."
            )
        reserves[cell] = quantity
    return Design(options, reserves)


@dataclass(frozen=True)
class Run:
    """The options of one call."""

    gap: float | None
    time_limit: float | None
    workers: int | None
    executor: Executor | None
    progress: ProgressOption
    out: StrPath | None
    xlsx: bool
    settings: Settings | None = None

    def __post_init__(self) -> None:
        if self.gap is not None:
            require_number("the gap", self.gap, "Use a fraction from 0 to 1: 0.01 is 1%.", high=1)
        if self.time_limit is not None:
            require_number("the time limit", self.time_limit, "Use a number of seconds, 0 or more.")
        if self.workers is not None:
            require_count("the number of workers", self.workers, high=MOST_WORKERS)
        if self.xlsx and self.out is None:
            raise InputError("xlsx needs a folder to write to. Give out, or use Result.save.")

    @property
    def folder(self) -> Path | None:
        return None if self.out is None else as_path(self.out)

    @property
    def firm_gap(self) -> bool:
        return self.gap is not None and not isinstance(self.gap, _UnstatedGap)

    def __call__(
        self, source: NetworkSource, work: Callable[[Network, Control], Outcome], *designs: object
    ) -> Result:
        """`designs` are the call's other inputs, which its results must not overwrite."""
        deadline = time.monotonic() + (math.inf if self.time_limit is None else self.time_limit)
        gap = DEFAULT_GAP if self.gap is None else float(self.gap)
        with interruptible() as interrupt, ExitStack() as stack:
            network = read(source, self.settings)
            inputs = paths_among(source) + [p for p in paths_among(*designs) if not self._keeps(p, network)]
            if self.folder is not None:
                saving.check_folder(self.folder, inputs)
            kept_back = 0.0
            if self.time_limit is not None:
                left = deadline - time.monotonic()
                kept_back = finishing.reserve(network, left, saved=self.folder is not None, xlsx=self.xlsx)
                deadline -= kept_back
            stack.callback(release_threads)
            workers = self.workers or local_cores()
            control = Control(gap, deadline, workers, interrupt, None, self.executor, self.firm_gap)
            control = replace(control, overtime=Overtime(kept_back))
            listener = (
                stack.enter_context(progress_line(interrupt)) if self.progress is True else self.progress
            )
            if listener:
                control = replace(control, progress=_stopping_on_interrupt(listener, control))
            outcome = work(network, control)
            design = outcome.base or outcome
            if "flows" in design.tables and design.summary["verified"]:
                design.tables.update(views_of(design))
            for part in (outcome, outcome.base):
                if part is not None:
                    part.summary["network_digest"] = digest(network)
                    part.summary["table_digests"] = table_digests(network)
                    part.summary["warnings"] = [str(problem) for problem in network.warnings]
                    part.summary["concerns"] = concerns_among(network.warnings)
            if self.folder is not None and not gave_way(outcome.summary, self.folder):
                save_or_spare(outcome, self.folder, self.xlsx)
        return Result(outcome, inputs)

    def _keeps(self, design: Path, network: Network) -> bool:
        """A design may be read from the results folder itself, whose results are then kept beside the new."""
        folder = self.folder
        same = folder is not None and folder.is_dir() and design.is_dir() and folder.samefile(design)
        return same and saving.holds_results_of(design, network)


def gave_way(summary: dict[str, Any], folder: Path) -> bool:
    """A run that is interrupted before it has anything leaves earlier results as they are."""
    empty = summary.get("status") == "no_solution" and summary.get("stopped") == "interrupt"
    return empty and bool(saving.saved_in(folder))


def _stopping_on_interrupt(
    listener: Callable[[Progress], None], control: Control
) -> Callable[[Progress], None]:
    """A listener may end the run, with its best result, by raising `KeyboardInterrupt`."""

    def report(state: Progress) -> None:
        try:
            listener(state)
        except KeyboardInterrupt:
            control.interrupt.set()

    return report
