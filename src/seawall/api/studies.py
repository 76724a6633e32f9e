"""The studies. Each takes the options of `solve`; with `out`, one that was killed resumes from its parts."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, Literal

from seawall.api.inputs import NetworkSource
from seawall.api.result import Result
from seawall.api.running import Run
from seawall.network.model import Network
from seawall.results.outcome import Outcome
from seawall.solver.control import Control

PARTS = ".parts"
Affects = Literal["outbound", "inbound", "storage", "supply"]


def _study(
    name: str, run: Run, source: NetworkSource, options: Callable[[Network], dict[str, Any]], *designs: object
) -> Result:
    """`options` gives the study's own, once the network has been read."""
    parts = None if run.folder is None else run.folder / PARTS

    def work(network: Network, control: Control) -> Outcome:
        study = getattr(import_module(f"seawall.studies.{name}"), name)
        return study(network, control, **options(network), parts=parts)  # type: ignore[no-any-return]

    return run(source, work, *designs)
