"""The report as one HTML file that needs no network."""

import base64
import json
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, StrictUndefined, Template

from seawall.report.alerts import Alert, alerts_of
from seawall.report.blocks import Section
from seawall.report.contents import charts_of, sections_of
from seawall.results.outcome import Outcome

_ASSETS = Path(__file__).parent / "assets"
_STYLES = ("page.css", "map.css", "print.css")
_SCRIPTS = ("charts.js", "marks.js", "key.js", "account.js", "picker.js", "page.js")
_LONG_ARRAY = 1_000


def render(outcome: Outcome, studies: Sequence[Outcome] = ()) -> str:
    """The page for a design or a study, with a section for each of the further `studies`."""
    return page_of(outcome.network.name, sections_of(outcome, studies), alerts_of(outcome, studies))


def page_of(name: str, sections: list[Section], alerts: Sequence[Alert] = ()) -> str:
    """The page of these sections, for the network of this name."""
    charts = {key: {**chart.figure, "picker": chart.picker} for key, chart in charts_of(sections).items()}
    data = json.dumps(charts, default=_encoded, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    page = _template().render(
        name=name,
        alerts=alerts,
        sections=sections,
        styles=_joined(_STYLES),
        scripts=_joined(_SCRIPTS),
        data=data.replace("<", "\\u003c"),
    )
    # The library is joined on last, which spares copying it, and so that the text shows before it is parsed.
    before, _, after = page.encode(errors="replace").decode().rpartition("<!-- plotly.js -->")
    return "".join((before, "<script>", _plotly_js(), "</script>", after))


def _encoded(value: Any) -> Any:
    """NumPy values as JSON. Long arrays are in plotly.js's binary form, and NaN in short ones is null."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        if value.size >= _LONG_ARRAY:
            return {"dtype": "f4", "bdata": base64.b64encode(value.astype("<f4").tobytes()).decode()}
        return np.where(np.isfinite(value), value, np.array(None)).tolist()
    return value.tolist()


@cache
def _template() -> Template:
    environment = Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=StrictUndefined
    )
    return environment.from_string(_joined(("page.html",)))


def _joined(names: Sequence[str]) -> str:
    return "\n".join((_ASSETS / name).read_text(encoding="utf-8") for name in names)


def _plotly_js() -> str:
    """Found without importing plotly, which takes longer than the whole report."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(
            "The report needs plotly. Install it with: pip install plotly", name="plotly"
        )
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_bytes().decode()
