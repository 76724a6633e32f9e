"""Where each place and its label go: on the globe if all have coordinates, and otherwise in tiers."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from seawall.network.model import Floats, Ints, Network
from seawall.report.map.framing import frame, near_demand, pin_to_edge
from seawall.report.map.outlines import View, easting, northing, western_edge
from seawall.report.subject import Subject
from seawall.results.indexed import positions

WIDTH = 1000
"""The width in pixels for which labels are laid out."""
LABEL_LENGTH = 24
_MOST_FANNED = 100
_TOUCHING = 6
_FAN_RADIUS = 10
"""In pixels: sites that are nearer than the first are spread over a circle of the second."""
_BEND = 0.06
"""How far a lane on the globe bows out, as a share of its length."""
_MOST_DEPTH = 7
_ROW_HEIGHT = 26
_TIERS_HEIGHTS = (340, 760)
"""In pixels, for a diagram of tiers: the room for each place, and the least and the most height."""
_SIDES = {
    "top center": (0, 1), "bottom center": (0, -1), "middle right": (1, 0), "middle left": (-1, 0),
    "top right": (1, 1), "top left": (-1, 1), "bottom right": (1, -1), "bottom left": (-1, -1),
}  # fmt: skip
_HALF_LETTER, _HALF_LINE = 3.2, 6.5
"""In pixels."""


@dataclass(frozen=True)
class Placing:
    x: Floats
    y: Floats
    view: View
    height: int
    west: float | None = None
    """The longitude at which the globe is cut; None in a diagram of tiers."""
    columns: Sequence[str] = field(default=())
    far: Mapping[int, str] = field(default_factory=dict)
    """The places that are drawn at the edge, each with an arrow towards where it lies."""

    def bends(self, origin: Ints, destination: Ints) -> tuple[Floats, Floats]:
        """A point beside the middle of each lane, so that lanes there and back do not hide each other."""
        dx, dy = self.x[destination] - self.x[origin], self.y[destination] - self.y[origin]
        x, y = self.x[origin] + dx / 2, self.y[origin] + dy / 2
        if self.west is not None:
            return x - _BEND * dy, y + _BEND * dx
        return x + (dx == 0) * np.sign(dy) * (0.04 + 0.2 * np.abs(dy)), y + 0.03 * (np.abs(dx) > 1)

    def paths(self, origin: Ints, destination: Ints) -> tuple[Floats, Floats]:
        """Lanes as one line through their bends, with NaN between them."""
        gap = np.full(len(origin), np.nan)
        x, y = (
            np.column_stack([at[origin], bend, at[destination], gap]).ravel()
            for at, bend in zip((self.x, self.y), self.bends(origin, destination), strict=True)
        )
        return x, y

    def _sides(self, place: int) -> Sequence[str]:
        if self.west is not None:
            return list(_SIDES)[:: -1 if place in self.far else 1]  # at the edge, lanes hide the other sides
        outer = {0: ["middle left"], len(self.columns) - 1: ["middle right"]}
        return outer.get(int(self.x[place]), ["top center", "middle left"])

    def label_sides(
        self, labels: dict[int, str], radius: Floats, needed: Collection[int], width: int = WIDTH
    ) -> dict[int, str]:
        """A free side for each place's label, first come first served, on a map of this width in pixels.

        A label with no free side is left out, unless it is `needed`: then it takes the least crowded.
        """
        view = self.view
        height = self.height * width / WIDTH
        x, y = (self.x - view.left) * width / view.width, (self.y - view.bottom) * height / view.height
        # Each box is a centre and half a size: first the markers, then each label as it is placed.
        boxes = np.empty((2 * len(labels), 4))
        boxes[: len(labels)] = np.column_stack([x, y, radius * 0.6, radius * 0.6])[list(labels)]
        sides: dict[int, str] = {}
        for place, label in labels.items():
            options = self._sides(place)
            taken = boxes[: len(labels) + len(sides)]
            half = np.array([_HALF_LETTER * len(label), _HALF_LINE])
            centres = [x[place], y[place]] + np.array([_SIDES[side] for side in options]) * (
                radius[place] + half
            )
            overlap = (taken[:, 2:] + half - np.abs(taken[:, :2] - centres[:, None])).clip(0, 2 * half)
            outside = (np.abs(centres - [width / 2, height / 2]) + half - [width / 2, height / 2]).clip(min=0)
            crowding = overlap.prod(axis=2).sum(axis=1) + 4 * (outside @ half[::-1]) * (self.west is not None)
            best = int(crowding.argmin())
            if crowding[best] == 0 or place in needed:
                boxes[len(taken)], sides[place] = [*centres[best], *half], options[best]
        return sides


def coordinates(network: Network) -> tuple[Floats, Floats]:
    sites, customers = network.sites, network.customers
    return np.concatenate([sites.lat, customers.lat]), np.concatenate([sites.lon, customers.lon])


def place(subject: Subject) -> Placing:
    lat, lon = coordinates(subject.network)
    if np.isnan(lat + lon).any():
        return _in_tiers(subject)
    network = subject.network
    west = western_edge(lon)
    x = easting(lon, west)
    y = northing(lat)
    demand = network.operations.demand.quantity.sum(axis=(1, 2))
    near = near_demand(x, y, demand)
    view = frame(x[near], y[near], roomy=not near.all())
    far = pin_to_edge(x, y, ~near, view, WIDTH)
    _fan_out(x[: len(network.sites)], y[: len(network.sites)], view.width / WIDTH)
    return Placing(x, y, view, round(WIDTH * view.height / view.width), west, far=far)


def _fan_out(x: Floats, y: Floats, pixel: float) -> None:
    """Move sites that would hide each other, as a plant and a depot in one city do, a few pixels apart."""
    if len(x) > _MOST_FANNED:
        return
    leader = (np.hypot(x - x[:, None], y - y[:, None]) < _TOUCHING * pixel).argmax(axis=1)
    for first in np.flatnonzero(np.bincount(leader) > 1):
        group = np.flatnonzero(leader == first)
        angle = np.pi * (0.75 + 2 * np.arange(len(group)) / len(group))
        x[group] = x[group].mean() + _FAN_RADIUS * pixel * np.cos(angle)
        y[group] = y[group].mean() + _FAN_RADIUS * pixel * np.sin(angle)


def _depths(origin: Ints, destination: Ints, size: int) -> Ints:
    """How many links lead up to each node, along the longest chain. Links both ways do not count."""
    links = np.unique(origin * size + destination)
    origin, destination = np.divmod(links[~np.isin(links, links % size * size + links // size)], size)
    depth = np.zeros(size, np.int64)
    for _ in range(min(size - 1, _MOST_DEPTH)):
        np.maximum.at(depth, destination, depth[origin] + 1)
    return depth


def _columns(network: Network) -> tuple[Ints, list[str]]:
    """Each place's column, and the columns' titles. Sites without a tier are grouped by their depth."""
    sites = network.sites
    inner = network.lanes.destination < len(network.sites)
    origin, destination = network.lanes.origin[inner], network.lanes.destination[inner]
    depth = _depths(origin, destination, len(sites)).tolist()
    keys = [(tier, 0 if tier else steps) for tier, steps in zip(sites.tier, depth, strict=True)]
    groups = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    group = np.array([groups[key] for key in keys])
    order = np.argsort(_depths(group[origin], group[destination], len(groups)), kind="stable")
    column = np.concatenate([np.argsort(order)[group], np.full(len(network.customers), len(groups))])
    titles = [tier or "sites" for tier, _ in groups]
    return column, [*(titles[number] for number in order), "customers"]


def _in_tiers(subject: Subject) -> Placing:
    """Each place sits level with those that supply it, which keeps lanes from crossing."""
    column, titles = _columns(subject.network)
    flows = subject.normal("flows")
    origin = positions(subject.sites, flows["origin"])
    destination = subject.destinations(flows)
    y = np.zeros(len(column))
    for number in range(len(titles)):
        weight = flows["quantity"].to_numpy(float) * (column[origin] < number)
        pull, mass = (np.bincount(destination, w, len(y)) for w in (weight * y[origin], weight))
        members = np.flatnonzero(column == number)
        members = members[np.argsort(-pull[members] / np.maximum(mass[members], 1e-300), kind="stable")]
        y[members] = 1.0 - (np.arange(len(members)) + 0.5) / len(members)
    height = int(np.clip(_ROW_HEIGHT * np.bincount(column).max() + 60, *_TIERS_HEIGHTS))
    longest = min(max(map(len, subject.network.places)), LABEL_LENGTH)
    room = max(120, 40 + 7 * longest)
    margin = room / (WIDTH - 2 * room) * (len(titles) - 1)
    view = View(-margin, len(titles) - 1 + margin, -0.02, 1 + 50 / height)
    return Placing(column.astype(float), y, view, height, None, titles)
