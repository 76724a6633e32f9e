"""The part of the globe that the map shows: the demand, and the places near it."""

import numpy as np

from seawall.network.model import Bools, Floats
from seawall.report.map.outlines import View

_FRINGE = 0.02
"""The share of the demand, on each side, that may lie outside the core."""
_REACH = 0.5
"""A place is near if it is within this multiple of the core's size from it."""
_WORTHWHILE = 0.6
"""Far places leave the frame only if that shrinks it to this share or less."""
_FEWEST_CUSTOMERS = 4
_FLATTEST = 0.48
_TALLEST = 0.75
"""The limits on a frame's height over its width."""
_PADDED = 1.16
_ROOMY = 1.3
"""A frame's size, as a multiple of that of its points."""
_LEAST_WIDTH = 0.05
"""In degrees."""
_INSET, _SPACING = 16, 44
"""In pixels: from the edge to the places that are drawn there, and between them."""
_MOST_SPACED = 12
_ARROWS = "\u2192\u2197\u2191\u2196\u2190\u2199\u2193\u2198"
"""Anticlockwise from the east."""


def near_demand(x: Floats, y: Floats, demand: Floats) -> Bools:
    """Which places the frame holds. The customers are the last of them."""
    everywhere = np.ones(len(x), dtype=bool)
    sites = len(x) - len(demand)
    if np.count_nonzero(demand) < _FEWEST_CUSTOMERS:
        return everywhere
    points = np.column_stack([x, y])
    low, high = np.array([_core(along, demand) for along in points[sites:].T]).T
    reach = _REACH * (high - low).max()
    near = np.asarray(((points >= low - reach) & (points <= high + reach)).all(axis=1))
    gains = frame(x[near], y[near], roomy=True).width <= _WORTHWHILE * frame(x, y, roomy=False).width
    return near if reach > 0 and gains and near[:sites].any() else everywhere


def _core(along: Floats, demand: Floats) -> Floats:
    order = np.argsort(along)
    share = np.cumsum(demand[order]) / demand.sum()
    return along[order][np.searchsorted(share, (_FRINGE, 1 - _FRINGE))]


def frame(x: Floats, y: Floats, *, roomy: bool) -> View:
    """A view of these points. A `roomy` one has space at its sides for places that are drawn at the edge."""
    width = max((_ROOMY if roomy else _PADDED) * float(np.ptp(x)), _LEAST_WIDTH)
    height = _PADDED * float(np.ptp(y))
    aspect = min(max(height / width, _FLATTEST), _TALLEST)
    width = max(width, height / aspect)
    across = (x.min() + x.max()) / 2
    up = (y.min() + y.max()) / 2
    height = width * aspect
    return View(across - width / 2, across + width / 2, up - height / 2, up + height / 2)


def pin_to_edge(x: Floats, y: Floats, far: Bools, view: View, width: int) -> dict[int, str]:
    """Move the far places to where the line from the centre leaves the view. Gives each one's arrow."""
    pixel = view.width / width
    places = np.flatnonzero(far)
    centre = np.array([view.left + view.right, view.bottom + view.top]) / 2
    half = np.array([view.width, view.height]) / 2 - _INSET * pixel
    offsets = np.column_stack([x[places], y[places]]) - centre
    pinned = offsets / np.maximum(np.abs(offsets) / half, 1.0).max(axis=1, keepdims=True)
    if len(places) <= _MOST_SPACED:
        _space_out(pinned, half, _SPACING * pixel)
    x[places], y[places] = (centre + pinned).T
    eighths = np.round(np.arctan2(offsets[:, 1], offsets[:, 0]) / (np.pi / 4)).astype(int)
    return {int(place): _ARROWS[eighth] for place, eighth in zip(places, eighths, strict=True)}


def _space_out(points: Floats, half: Floats, gap: float) -> None:
    """Slide the points on each edge apart, keeping their order."""
    across = (np.abs(points) / half).argmax(axis=1)
    side = np.sign(points[np.arange(len(points)), across])
    for axis, sign in set(zip(across.tolist(), side.tolist(), strict=True)):
        on_edge = np.flatnonzero((across == axis) & (side == sign))
        along = 1 - axis
        on_edge = on_edge[np.argsort(points[on_edge, along])]
        steps = gap * np.arange(len(on_edge))
        spaced = np.maximum.accumulate(points[on_edge, along] - steps) + steps
        points[on_edge, along] = np.minimum(spaced, half[along] - steps[::-1])
