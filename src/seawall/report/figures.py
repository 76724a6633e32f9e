"""The report's figures, for notebooks."""

from numbers import Integral
from typing import TYPE_CHECKING, Any

from seawall.network.problems import InputError
from seawall.reading.text import nearest
from seawall.report.blocks import Figure
from seawall.report.contents import charts_of, sections_of, subject_of
from seawall.report.map.drawing import Drawing
from seawall.results.outcome import Outcome
from seawall.text import listed, quoted

if TYPE_CHECKING:
    import plotly.graph_objects as go


def figure_names(outcome: Outcome) -> tuple[str, ...]:
    """The figures of this outcome's report, in their order there."""
    return tuple(charts_of(sections_of(outcome)))


def figure(outcome: Outcome, name: str, **options: Any) -> "go.Figure":
    """One figure of the report.

    "map" takes a `scenario` (normal operation by default) and a `period` (the scenario's hardest by default).
    """
    import plotly.graph_objects as go

    if extra := [option for option in options if name != "map" or option not in ("scenario", "period")]:
        raise InputError(
            f'{quoted(name)} has no option {listed(extra)}. Only "map" has any: scenario and period.'
        )
    if name == "map":
        plain = _map(outcome, **options)
    elif name in (charts := charts_of(sections_of(outcome))):
        plain = charts[name].figure
    else:
        raise InputError(f"this result has no figure {quoted(name)}. It has {listed(charts, 20)}.")
    return go.Figure(plain["data"], plain["layout"] | {"template": "none"})


def _map(outcome: Outcome, scenario: str | None = None, period: int | None = None) -> Figure:
    subject = subject_of(outcome)
    periods = outcome.network.periods
    names = list(subject.scenarios)
    if scenario is not None and str(scenario) not in names:
        near = nearest(str(scenario), names)
        hint = f"Did you mean {quoted(near)}?" if near else f"It has {listed(names) or 'none'}."
        raise InputError(f"this result has no scenario {quoted(scenario)}. {hint}")
    if period is not None and not (isinstance(period, Integral) and 1 <= period <= periods):
        raise InputError(f"the period must be a whole number from 1 to {periods}, not {period!r}.")
    number = 0 if scenario is None else names.index(str(scenario))
    drawing = Drawing(subject, number)
    return drawing.figure(number, int(drawing.hardest_periods()[number]) if period is None else period - 1)
