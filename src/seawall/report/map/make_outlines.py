"""Rebuild `assets/outlines.npz` from the npm packages world-atlas 2.0.2 and us-atlas 3.0.1.

python -m seawall.report.map.make_outlines countries-50m.json states-10m.json
"""

import json
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from seawall.network.model import Floats
from seawall.report.map.outlines import FILE, STEPS_PER_DEGREE


def _arcs(topology: dict[str, Any]) -> list[Floats]:
    scale, origin = (np.array(topology["transform"][part]) for part in ("scale", "translate"))
    return [np.cumsum(arc, axis=0) * scale + origin for arc in topology["arcs"]]


def _outer_rings(shapes: dict[str, Any]) -> Iterator[list[int]]:
    for shape in shapes["geometries"]:
        if shape["properties"]["name"] != "Antarctica":
            polygons = shape["arcs"] if shape["type"] == "MultiPolygon" else [shape["arcs"]]
            yield from (polygon[0] for polygon in polygons)


def countries(topology: dict[str, Any]) -> list[Floats]:
    """Closed rings. Longitude runs on past 180 where a ring crosses the date line."""
    arcs = _arcs(topology)
    rings = []
    for ring in _outer_rings(topology["objects"]["countries"]):
        points = np.concatenate([arcs[i] if i >= 0 else arcs[~i][::-1] for i in ring])
        points[:, 0] = np.unwrap(points[:, 0], period=360)
        rings.append(points)
    return rings


def state_lines(topology: dict[str, Any]) -> list[Floats]:
    """The borders that two states share, and the shores of the Great Lakes, which the countries lack."""
    uses = Counter(max(i, ~i) for ring in _outer_rings(topology["objects"]["states"]) for i in ring)
    lakes = [((arc > (-92.5, 41.3)) & (arc < (-74.5, 48.4))).all() for arc in _arcs(topology)]
    return [arc for i, arc in enumerate(_arcs(topology)) if uses[i] > 1 or lakes[i]]


def _packed(name: str, lines: list[Floats]) -> dict[str, Any]:
    points = np.rint(np.concatenate(lines) * STEPS_PER_DEGREE).astype(np.int64)
    steps = np.diff(points, axis=0, prepend=0).T.astype(np.int16, order="C")  # Overflow cancels when summed.
    return {f"{name}_steps": steps, f"{name}_lengths": np.array([len(line) for line in lines], np.int32)}


if __name__ == "__main__":
    world, states = (json.loads(Path(path).read_bytes()) for path in sys.argv[1:])
    np.savez_compressed(
        FILE, **_packed("countries", countries(world)), **_packed("states", state_lines(states))
    )
