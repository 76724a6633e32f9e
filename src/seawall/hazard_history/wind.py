"""The wind that storms bring to sites."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from seawall.hazard_history.catalogues import RADII_KNOTS, Cyclones, Fixes
from seawall.network.model import Bools, Floats, Ints
from seawall.places.sphere import RADIUS_KM, unit_vectors

MPH_PER_KNOT = 1.150779
_METRES_A_SECOND_PER_KNOT = 0.514444
_PLATEAU = 0.85
"""The wind is at its highest out to this share of the radius of maximum wind, as `profile` estimates it."""
_STEP_MINUTES = 30
_LONGEST_GAP_MINUTES = 24 * 60
"""Between fixes that are further apart than this, the track is not known."""
_WIDEST_KM = 2000
"""A storm with no fix so near to a site brings it no gale."""
_HEADING_STEPS = 24
"""A track's heading is taken over this many steps to either side, which evens out its wobbles."""


class Peaks(NamedTuple):
    """The highest intensity that each event brings to each site that it reaches."""

    event: Ints
    site: Ints
    intensity: Floats
    days: Floats
    """After the event began."""


def core_radius(knots: Floats, lat: Floats) -> Floats:
    """The radius of maximum wind in km, by Willoughby, Darling and Rahn (2006)."""
    return np.asarray(46.4 * np.exp(-0.0155 * knots * _METRES_A_SECOND_PER_KNOT + 0.0169 * np.abs(lat)))


def profile(km: Floats, knots: Floats, plateau: Floats, radii: Floats | None = None) -> Floats:
    """The wind so far from the centre: `knots` out to `plateau`, then falling with the root of the distance.

    Where `radii` by (point, speed in `RADII_KNOTS`) are recorded, it passes through them instead.
    """
    wind, inner_km, inner_knots = knots, plateau, knots
    for level, outer_km in zip(RADII_KNOTS, () if radii is None else radii.T, strict=False):
        recorded = (outer_km >= 0) & (knots >= level)
        outer_km = np.fmax(outer_km, 1.001 * inner_km)
        way = np.log(np.clip(km, inner_km, outer_km) / inner_km) / np.log(outer_km / inner_km)
        wind = np.where(recorded, wind * (level / inner_knots) ** way, wind)
        inner_km, inner_knots = np.where(recorded, outer_km, inner_km), np.where(recorded, level, inner_knots)
    return np.asarray(wind * np.sqrt(inner_km / np.maximum(km, inner_km)))


class WindField:
    """The points of storms' tracks that can bring `least_knots` to a site, if moved `slack_km`."""

    def __init__(
        self, cyclones: Cyclones, used: Bools, sites: Floats, least_knots: float, slack_km: float
    ) -> None:
        """`sites` are unit vectors."""
        fixes = cyclones.fixes
        self._sites, self._site_tree, self._least_knots = sites, KDTree(sites), least_knots
        before, after, way = _in_steps(fixes, used & _passing(fixes, self._site_tree, least_knots, slack_km))

        def between(values: Floats) -> Floats:
            share = way.reshape(-1, *[1] * (values.ndim - 1))
            return np.where(share == 0, values[before], values[before] * (1 - share) + values[after] * share)

        centre = _normalised(between(unit_vectors(fixes.lat, fixes.lon)))
        sideways = _sideways(centre, fixes.storm[before])
        strong = np.flatnonzero(between(fixes.knots) >= least_knots)
        # From here on, `between` gives the strong points alone.
        before, after, way = before[strong], after[strong], way[strong]
        knots = between(fixes.knots)
        plateau = _PLATEAU * core_radius(knots, between(fixes.lat))
        radii = None
        if fixes.radii is not None and fixes.core is not None:
            radii = between(fixes.radii)
            plateau = _recorded_plateau(plateau, between(fixes.core), radii)
        reach = _reach(knots, plateau, radii, least_knots)
        near = (
            distance_km(centre[strong], self._site_tree, reach.max(initial=0) + slack_km) <= reach + slack_km
        )
        days = between((fixes.time - cyclones.time[fixes.storm]) / np.timedelta64(1, "D"))
        self._storm, self._days = fixes.storm[before][near], days[near]
        self._centre, self._sideways = centre[strong][near], sideways[strong][near]
        self._knots, self._plateau, self._reach = knots[near], plateau[near], reach[near]
        self._radii = None if radii is None else radii[near]

    def peaks(self, shift_km: Floats) -> Peaks:
        """The 1-minute wind in knots, with each storm's track moved so far to its left."""
        centre = _normalised(self._centre + self._sideways * (shift_km[self._storm, None] / RADIUS_KM))
        point, site, km = pairs_within(centre, self._reach, self._site_tree)
        radii = None
        if self._radii is not None:
            radii = self._radii[point, :, _quadrants(centre[point], self._sites[site])]
        wind = profile(km, self._knots[point], self._plateau[point], radii)
        felt = np.flatnonzero(wind >= self._least_knots)
        # For each pair of storm and site, find the first point at which the wind is at its highest.
        pair = self._storm[point[felt]] * len(self._sites) + site[felt]
        highest = np.zeros(len(shift_km) * len(self._sites))
        np.maximum.at(highest, pair, wind[felt])
        at_peak = np.flatnonzero(wind[felt] == highest[pair])
        at_peak = at_peak[np.argsort(point[felt[at_peak]], kind="stable")]
        best = felt[at_peak[np.unique(pair[at_peak], return_index=True)[1]]]
        return Peaks(self._storm[point[best]], site[best], wind[best], self._days[point[best]])


def pairs_within(points: Floats, reach_km: Floats, sites: KDTree) -> tuple[Ints, Ints, Floats]:
    """Each point with the sites in its reach, and some a little beyond it, and their distances in km."""
    found = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
    # A search has one radius, so points of about the same reach are searched together.
    size = np.ceil(2 * np.log2(np.maximum(reach_km, 1.0)))
    for alike in (np.flatnonzero(size == value) for value in np.unique(size)):
        tree = KDTree(points[alike], balanced_tree=False, compact_nodes=False)
        pairs = tree.sparse_distance_matrix(sites, reach_km[alike].max() / RADIUS_KM, output_type="ndarray")
        found.append((alike[pairs["i"]], pairs["j"], pairs["v"]))
    point, site, chord = map(np.concatenate, zip(*found, strict=True))
    return point, site, 2 * RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1.0))


def _passing(fixes: Fixes, sites: KDTree, least_knots: float, slack_km: float) -> Bools:
    """By storm: false for most of those that cannot matter, which spares interpolating them."""
    firsts = np.flatnonzero(np.diff(fixes.storm, prepend=-1))
    strong = np.maximum.reduceat(fixes.knots, firsts) >= least_knots
    near = distance_km(unit_vectors(fixes.lat, fixes.lon), sites, _WIDEST_KM + slack_km) < np.inf
    return np.asarray(strong & np.logical_or.reduceat(near, firsts))


def distance_km(points: Floats, sites: KDTree, most_km: float) -> Floats:
    """From each point to the nearest site, in a straight line. It is infinite beyond `most_km`."""
    return np.asarray(sites.query(points, distance_upper_bound=most_km / RADIUS_KM)[0] * RADIUS_KM)


def _in_steps(fixes: Fixes, used: Bools) -> tuple[Ints, Ints, Floats]:
    """Points at most a step apart: the fixes before and after each, and the share of the way between."""
    gap = np.diff(fixes.time.astype(np.int64), append=0)
    continues = (np.diff(fixes.storm, append=-1) == 0) & (gap > 0) & (gap <= _LONGEST_GAP_MINUTES)
    steps = np.where(continues, -(-gap // _STEP_MINUTES), 1) * used[fixes.storm]
    before = np.repeat(np.arange(len(steps)), steps)
    step = np.arange(len(before)) - (np.cumsum(steps) - steps)[before]
    return before, before + continues[before], step / steps[before]


def _normalised(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-12))


def _sideways(centre: Floats, storm: Ints) -> Floats:
    """Unit vectors to the left of the track.

    A shift along the track would carry a storm's full strength inland, and one across it mostly does not.
    """
    point = np.arange(len(storm))
    behind = np.maximum(point - _HEADING_STEPS, np.searchsorted(storm, storm))
    ahead = np.minimum(point + _HEADING_STEPS, np.searchsorted(storm, storm, "right") - 1)
    return _normalised(np.cross(centre, centre[ahead] - centre[behind]))


def _recorded_plateau(estimate: Floats, core: Floats, radii: Floats) -> Floats:
    """The recorded radius of maximum wind if there is one, and in any case within the other radii."""
    narrowest = np.where(radii > 0, radii, np.inf).min(axis=(1, 2), initial=np.inf)
    return np.asarray(np.minimum(np.where(core > 0, core, estimate), narrowest))


def _reach(knots: Floats, plateau: Floats, radii: Floats | None, least_knots: float) -> Floats:
    """The distance in km beyond which the wind is below `least_knots`."""
    reach = plateau * (knots / least_knots) ** 2
    for index, level in enumerate(() if radii is None else RADII_KNOTS):
        assert radii is not None
        widest = np.fmax.reduce(radii[:, index], axis=1)
        reach = np.fmax(reach, widest * max(level / least_knots, 1.0) ** 2)
    return np.asarray(reach)


def _quadrants(centre: Floats, site: Floats) -> Ints:
    """Where each site lies from its centre: 0 for north-east, and so on clockwise."""
    is_east = centre[:, 0] * site[:, 1] >= centre[:, 1] * site[:, 0]
    is_north = site[:, 2] >= centre[:, 2] * np.einsum("ij,ij->i", centre, site)
    return np.asarray(np.where(is_east, 1 - is_north, 2 + is_north))
