"""The calls that the app can run, each with the fields of its form."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from seawall.network.problems import InputError
from seawall.text import quoted


@dataclass(frozen=True)
class Option:
    """A keyword of the call. A blank field leaves it at the call's default, which `hint` shows."""

    name: str
    label: str
    kind: Literal["number", "count", "percent", "flag", "choice", "run", "runs", "vary"]
    hint: str = ""
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Command:
    title: str
    question: str
    options: tuple[Option, ...]


def _command(title: str, question: str, *options: Option) -> Command:
    limits = (
        Option("gap", "Stop within this gap of the best (%)", "percent", "automatic"),
        Option("time_limit", "Time limit (seconds)", "number", "none"),
    )
    return Command(title, question, (*options, *limits))


_MAY_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
"""A comma is read as a decimal mark, but "3,600" may as well be an hour's seconds."""

_CONFIDENCE = Option("confidence", "Confidence (%)", "percent", "95")
COMMANDS = {
    "solve": _command("Solve", "Which sites should be open, and how should goods flow?"),
    "evaluate": _command(
        "Cost a design",
        "What would an earlier run's design cost with the tables as they are?",
        Option("design", "Design", "run"),
    ),
    "stress": _command(
        "Stress test",
        "Where would we break? Takes out each open site in turn.",
        Option("design", "Design", "run", "Today's sites"),
        Option("duration", "Periods down, where there is no time_to_recover", "number", "1"),
        Option(
            "affects", "Only this stops", "choice", "Everything", ("supply", "outbound", "inbound", "storage")
        ),
        Option("lanes", "Also take out each lane", "flag"),
        Option("pairs", "Also take out each two sites at once", "flag"),
    ),
    "compare": _command("Value of resilience", "What does resilience cost, and what does it buy?"),
    "sweep": _command(
        "Sweep",
        "What if? Solves again over a setting's values, or over factors on a column.",
        Option("vary", "One on each line", "vary", "penalty = 10, 20, 40\noptions.capacity = 0.8, 1, 1.2"),
    ),
    "simulate": _command(
        "Simulate",
        "How do designs fare in futures that they were not made for?",
        Option("designs", "Designs", "runs", "With none, the best design meets one made for the average."),
        Option("runs", "Futures", "count", "200"),
        Option("demand_spread", "Demand is off by up to (%)", "percent", "10"),
        Option("cost_spread", "Costs are off by up to (%)", "percent", "10"),
        _CONFIDENCE,
    ),
    "saa": _command(
        "Sample the hazards",
        "Which design is best for the hazards, and how sure is that?",
        Option("replications", "Replications", "count", "10"),
        Option("evaluation_samples", "Draws to test the design on", "count", "400"),
        _CONFIDENCE,
    ),
    "pareto": _command(
        "Trade-off",
        "What does each step to a simpler or a cleaner network cost?",
        Option("against", "Cost against", "choice", "non_resiliency", ("co2",)),
        Option("points", "Points", "count", "6"),
    ),
}

Results = Callable[[str], tuple[str, Path]]
"""From a run's id to its name and its results folder."""


def keywords(command: str, given: Mapping[str, Any], results: Results) -> dict[str, Any]:
    """The call's keywords, from what was typed into its form. The call itself checks their ranges."""
    if command not in COMMANDS:
        raise InputError(f"there is no command {quoted(command)}.")
    options = [option for option in COMMANDS[command].options if given.get(option.name)]
    found = {option.name: _value(option, given[option.name], results) for option in options}
    if command == "evaluate" and "design" not in found:
        raise InputError("choose the run whose design is to be costed. If there is none, solve first.")
    if command == "sweep" and not found.get("vary"):
        raise InputError("say what to vary, as in: penalty = 10, 20, 40")
    return found


def _value(option: Option, given: Any, results: Results) -> Any:
    if option.kind == "flag":
        return True
    if option.kind == "choice":
        return str(given)
    if option.kind == "run":
        return str(results(str(given))[1])
    if option.kind == "runs":
        return {name: str(folder) for name, folder in (results(str(run)) for run in given)}
    if option.kind == "vary":
        return dict(_axis(line) for line in str(given).splitlines() if line.strip())
    if option.kind == "number" and _MAY_BE_THOUSANDS.fullmatch(text := str(given).strip()):
        readings = f"{text.replace(',', '')} or {text.replace(',', '.')}"
        raise InputError(f"{option.label}: {quoted(given)} can be read in two ways. Write {readings}.")
    try:
        number = int(given) if option.kind == "count" else float(str(given).replace(",", ".").rstrip("% "))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        wanted = "a whole number" if option.kind == "count" else "a number"
        raise InputError(f"{option.label}: {quoted(given)} is not {wanted}.")
    return number / 100 if option.kind == "percent" else number


def _axis(line: str) -> tuple[str, list[str]]:
    name, equals, values = line.partition("=")
    if not (name.strip() and equals and values.strip()):
        raise InputError(f'{quoted(line)} needs a name, "=" and values, as in: penalty = 10, 20, 40')
    return name.strip(), [value.strip() for value in values.split(",")]
