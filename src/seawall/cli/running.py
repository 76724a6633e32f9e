"""What the commands that solve have in common: signals, the clock, the cluster, the output and the status."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NoReturn

import typer

import seawall
from seawall.api.interrupts import interruptible
from seawall.cli import options, terminal

if TYPE_CHECKING:
    from seawall.api.result import Result


@dataclass(frozen=True)
class Job:
    context: typer.Context
    out: str
    settings: list[str] | None
    as_json: bool
    xlsx: bool
    gap: float | None
    time_limit: float | None
    workers: int | None
    cluster: str | None = None

    def on(self, network: str, **arguments: Any) -> NoReturn:
        """Make the Python call that has the command's name. An argument that is None keeps its default."""

        def call(**shared: Any) -> "Result":
            from seawall.api.inputs import as_path, paths_among
            from seawall.api.saving import check_folder

            loaded = seawall.read(options.filled(network, "NETWORK"), options.settings(self.settings))
            check_folder(as_path(self.out), paths_among(network))
            given = {name: value for name, value in arguments.items() if value is not None}
            function: Callable[..., Result] = getattr(seawall, str(self.context.info_name))
            return function(loaded, **given, **shared, time_limit=self.seconds_left())

        self.run(call)

    def seconds_left(self) -> float | None:
        """The limit counts from the process's start. A senseless one is passed on, to be refused."""
        if self.time_limit is None or not self.time_limit >= 0:
            return self.time_limit
        return max(0.0, self.time_limit - (time.monotonic() - float(self.context.obj)))

    def run(self, call: Callable[..., "Result"]) -> NoReturn:
        shared: dict[str, Any] = {"out": options.filled(self.out, "--out"), "xlsx": self.xlsx}
        shared |= {"workers": self.workers, "progress": True}
        shared |= {} if self.gap is None else {"gap": self.gap}
        with interruptible(whole_process=True), ExitStack() as stack:
            if self.cluster is not None:
                from seawall.parallel.cluster import connect

                shared["executor"] = stack.enter_context(connect(self.cluster))
            result = call(**shared)
            self._show(result)
        if "save_error" in result.summary:  # a script must not go on to read what --out held before
            raise typer.Exit(options.BAD_INPUT)
        sound = result.status in ("optimal", "feasible") and result.summary.get("verified") is not False
        raise typer.Exit(0 if sound else options.NO_RESULT)

    def _show(self, result: "Result") -> None:
        from seawall.cli.summaries import show_result

        if self.as_json:
            terminal.complain("note", *result.notes)
            terminal.write_json(result.summary)
        else:
            show_result(result, self.out)
