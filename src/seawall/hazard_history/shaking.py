"""The shaking that earthquakes bring to sites."""

import numpy as np
from scipy.spatial import KDTree

from seawall.hazard_history.catalogues import Earthquakes
from seawall.hazard_history.wind import Peaks, distance_km, pairs_within
from seawall.network.model import Bools, Floats
from seawall.places.sphere import RADIUS_KM, unit_vectors

_CM_PER_G = 980.665
_BEND = 1.78 + 1.55 * 1.57
"""The intensity at which the two lines of Worden et al. (2012) meet."""
_FURTHEST_KM = 500
"""The formula is not carried beyond this distance from the epicentre."""
MOST_SIGMAS = 3.0
"""Every random shift and scatter is cut off at so many standard deviations."""


def mercalli(magnitude: Floats, km: Floats) -> Floats:
    """The mean Modified Mercalli intensity so far from the hypocentre, by Allen, Wald and Worden (2012)."""
    near_source = -0.209 + 2.042 * np.exp(magnitude - 5)
    far_field = 0.078 * np.log(np.maximum(km, 50) / 50)
    distance = np.maximum(np.hypot(km, near_source), 1.0)
    return np.asarray(2.085 + 1.428 * magnitude - 1.402 * np.log(distance) + far_field)


def mercalli_sigma(km: Floats) -> Floats:
    return 0.82 + 0.37 / (1 + (km / 22.9) ** 2)


def acceleration(intensity: Floats) -> Floats:
    """The peak ground acceleration in g, by Worden et al. (2012)."""
    exponent = np.where(intensity <= _BEND, (intensity - 1.78) / 1.55, (intensity + 1.60) / 3.70)
    return np.asarray(10**exponent / _CM_PER_G)


class ShakingField:
    """Those of some earthquakes that can reach a site, if moved `slack_km`."""

    def __init__(
        self, earthquakes: Earthquakes, used: Bools, sites: Floats, usual_depth_km: float, slack_km: float
    ) -> None:
        """`sites` are unit vectors."""
        self._sites = KDTree(sites)
        centre = unit_vectors(earthquakes.lat, earthquakes.lon)
        near = distance_km(centre, self._sites, _FURTHEST_KM + slack_km) < np.inf
        self._event = np.flatnonzero(used & near)
        self._lat, self._lon = earthquakes.lat[self._event], earthquakes.lon[self._event]
        self._depth = np.nan_to_num(earthquakes.depth[self._event], nan=usual_depth_km)
        self._magnitude = earthquakes.magnitude[self._event]

    def peaks(self, shift_km: float, scatter: np.random.Generator | None, shared: float) -> Peaks:
        """The acceleration in g: the mean, or a draw with `scatter`, which also moves the epicentres.

        `shared` is the part of the scatter's variance that all sites have in common in one earthquake.
        """
        lat, lon = self._lat, self._lon
        if scatter:
            north, east = np.degrees(shift_km / RADIUS_KM * sigmas(scatter, 2 * len(lat))).reshape(2, -1)
            lat, lon = lat + north, lon + east / np.cos(np.radians(lat))
        event, site, km = pairs_within(unit_vectors(lat, lon), np.full(len(lat), _FURTHEST_KM), self._sites)
        order = np.lexsort((site, event))
        event, site, km = event[order], site[order], np.hypot(km[order], self._depth[event[order]])
        intensity = mercalli(self._magnitude[event], km)
        if scatter:
            common, own = sigmas(scatter, len(lat))[event], sigmas(scatter, len(site))
            intensity += mercalli_sigma(km) * (np.sqrt(shared) * common + np.sqrt(1 - shared) * own)
        return Peaks(self._event[event], site, acceleration(intensity), np.zeros(len(site)))


def sigmas(random: np.random.Generator, count: int) -> Floats:
    """Standard normal draws, cut off at `MOST_SIGMAS`."""
    return np.clip(random.standard_normal(count), -MOST_SIGMAS, MOST_SIGMAS)
