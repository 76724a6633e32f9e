"""The commands by name, and what becomes of a failure."""

import os
import re
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer

import seawall
from seawall.cli import (
    candidates,
    designs,
    differences,
    files,
    hazards,
    importing,
    studies,
    terminal,
    workbench,
)
from seawall.cli.options import BAD_INPUT, NO_RESULT
from seawall.cli.strict import with_strict
from seawall.network.problems import InputError

_INTERRUPTED = 130
"""The status with which Typer exits at Ctrl-C."""

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Start with: seawall demo",
)
# The help lists the commands in this order, which is the one in which a newcomer meets them.
app.command()(designs.demo)
app.command()(workbench.app)
app.command("import")(importing.import_files)
for command in (
    files.example, files.check, designs.solve, designs.evaluate, studies.stress, studies.compare,
    studies.sweep, studies.simulate, studies.saa, studies.pareto, candidates.candidates, hazards.hazards,
    differences.diff, files.report, files.verify,
):  # fmt: skip
    app.command()(with_strict(command))


def _show_version(wanted: bool) -> None:
    if wanted:
        terminal.write(f"seawall {seawall.__version__}\n")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Design supply networks that survive disruption, with a proven gap.

    Exit status: 0 with a result, 1 with none, 2 for bad input or usage.
    """


def dispatch(arguments: Sequence[str], began: float) -> int:
    """`began` is when the process started, on the clock of `time.monotonic`."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("always", category=UserWarning)
            warnings.showwarning = _show_warning
            app(list(arguments), prog_name="seawall", obj=began)
    except SystemExit as ending:
        if ending.code == _INTERRUPTED:
            raise KeyboardInterrupt from None
        return ending.code if isinstance(ending.code, int) else 0
    except InputError as error:
        terminal.complain("error", *error.problems)
        return BAD_INPUT
    except Exception as error:
        if os.environ.get("SEAWALL_DEBUG"):
            raise
        terminal.complain("error", _failure(error, arguments))
        return NO_RESULT
    return 0


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    if issubclass(category, UserWarning) or os.environ.get("SEAWALL_DEBUG"):
        terminal.complain("warning", message)


def _memory_advice(arguments: Sequence[str]) -> str:
    """Only one program for all scenarios has a leaner method, and `auto` picks it only where it is small."""
    advice = (
        "there is not enough memory for this run. Use fewer scenarios, periods or lanes "
        "(max_distance drops the long ones), or fewer --workers."
    )
    asked_for_extensive = re.search(r"--method[ =]extensive\b", " ".join(arguments), re.IGNORECASE)
    return f"{advice} --method benders needs less, too." if asked_for_extensive else advice


def _failure(error: Exception, arguments: Sequence[str]) -> str:
    if isinstance(error, MemoryError):
        return _memory_advice(arguments)
    if type(error).__name__ == "SolverError":  # by name, since importing the solver may be what failed
        return f"the solver failed. {error}"
    if isinstance(error, OSError):
        return str(error)
    return (
        f"Seawall met a fault of its own ({type(error).__name__}: {error}). "
        "Please report it, with what the same command prints under SEAWALL_DEBUG=1."
    )
