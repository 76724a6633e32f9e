"""The Mercator projection, and outlines drawn as ordinary traces so that no map is ever fetched."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seawall.network.geography import EARTH_RADIUS
from seawall.network.model import Floats, Hazard, Ints

FILE = Path(__file__).parents[1] / "assets" / "outlines.npz"
STEPS_PER_DEGREE = 160
_FINE, _COARSE = 1300, 1.5
"""Detail: the grid cells across the view, and the degrees of a cell far from it."""
_NEAR = 0.8
"""Outlines are fine within this multiple of the view's size from its centre."""
_CONTINENT = 100
_HEMISPHERE = 150
"""In degrees. A view from the first size on has half the detail, and one over the second wraps round."""
_FEWEST_POINTS = {"countries": 5, "states": 2}
"""An outline that is thinned to fewer points is left out."""
_HIGHEST_LATITUDE = 85.0
_MUCH_WIDER = 1.5
_CIRCLE_POINTS = 61


class View(NamedTuple):
    left: float
    right: float
    bottom: float
    top: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom


def northing(lat: ArrayLike) -> Floats:
    angle = np.radians(np.clip(np.asarray(lat), -_HIGHEST_LATITUDE, _HIGHEST_LATITUDE))
    return np.asarray(np.degrees(np.arcsinh(np.tan(angle))))


def easting(lon: ArrayLike, west: float) -> Floats:
    return np.asarray((np.asarray(lon) - west) % 360.0 + west)


def western_edge(lon: Floats) -> float:
    """Where to cut the globe: at the date line, unless the places leave a much wider gap elsewhere."""
    ordered = np.sort(easting(lon, -180.0))
    gaps = np.diff(ordered, append=ordered[0] + 360.0)
    widest = int(np.argmax(gaps)) if gaps.max() > _MUCH_WIDER * gaps[-1] else len(gaps) - 1
    return float(ordered[widest] + gaps[widest] / 2 - 360.0)


def circle(hazard: Hazard, unit: str, west: float) -> tuple[Floats, Floats]:
    """The points at the hazard's radius from its centre."""
    lat = np.radians(hazard.lat)
    reach = min(hazard.radius / EARTH_RADIUS[unit], np.pi)
    bearing = np.linspace(0.0, 2 * np.pi, _CIRCLE_POINTS)
    rise = np.sin(lat) * np.cos(reach) + np.cos(lat) * np.sin(reach) * np.cos(bearing)
    turn = np.arctan2(np.sin(bearing) * np.sin(reach) * np.cos(lat), np.cos(reach) - np.sin(lat) * rise)
    return easting(hazard.lon, west) + np.degrees(turn), northing(np.degrees(np.arcsin(rise.clip(-1, 1))))


@cache
def _stored(name: str) -> tuple[Floats, Floats, Ints]:
    with np.load(FILE) as stored:
        lon, lat = np.cumsum(stored[f"{name}_steps"], axis=1, dtype=np.int16) / STEPS_PER_DEGREE
        lengths = stored[f"{name}_lengths"]
    return lon, northing(lat), np.repeat(np.arange(len(lengths)), lengths)


def outlines(name: str, view: View) -> tuple[Floats, Floats]:
    """The "countries" or "states" around the view, in detail near it and coarse elsewhere; NaN parts them."""
    x, y, line = _stored(name)
    middle, level = (view.left + view.right) / 2, (view.bottom + view.top) / 2
    first = np.flatnonzero(np.diff(line, prepend=-1))
    centres = (np.minimum.reduceat(x, first) + np.maximum.reduceat(x, first)) / 2
    x = x + (easting(centres, middle - 180.0) - centres)[line]
    if view.width > _HEMISPHERE:
        x, y, line = _repeated(x, y, line, view)
    span = max(view.width, view.height)
    near = (np.abs(x - middle) < _NEAR * span) & (np.abs(y - level) < _NEAR * span)
    cell = np.where(near, span / _FINE * (1 if span < _CONTINENT else 2), _COARSE)
    moved = (np.diff(x // cell, prepend=np.inf) != 0) | (np.diff(y // cell, prepend=np.inf) != 0)
    keep = moved | (np.diff(line, prepend=-1) != 0) | (np.diff(line, append=-1) != 0)
    keep &= np.bincount(line, keep)[line] >= _FEWEST_POINTS[name]
    breaks = np.flatnonzero(np.diff(line[keep])) + 1
    return np.insert(x[keep], breaks, np.nan), np.insert(y[keep], breaks, np.nan)


def _repeated(x: Floats, y: Floats, line: Ints, view: View) -> tuple[Floats, Floats, Ints]:
    """A wide view also sees the land that lies a full turn to either side."""
    parts = [(x, y, line)]
    for turn in (-1, 1):
        moved = x + 360.0 * turn
        seen = np.bincount(line, (moved > view.left) & (moved < view.right))[line] > 0
        parts.append((moved[seen], y[seen], line[seen] + (2 + turn) * (line[-1] + 1)))
    xs, ys, lines = zip(*parts, strict=True)
    return np.concatenate(xs), np.concatenate(ys), np.concatenate(lines)
