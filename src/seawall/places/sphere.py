"""Points on the Earth as unit vectors, in which means and distances need no care at the date line."""

import math

import numpy as np

from seawall.network.geography import EARTH_RADIUS
from seawall.network.model import Floats

RADIUS_KM = EARTH_RADIUS["km"]


def unit_vectors(lat: Floats, lon: Floats) -> Floats:
    """By (point, axis)."""
    lat, lon = np.radians(lat), np.radians(lon)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def degrees(vector: Floats) -> tuple[float, float]:
    """The latitude and longitude that a vector of any length points at."""
    x, y, z = vector
    return math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x))


def distances_km(these: Floats, those: Floats) -> Floats:
    """By (one of these unit vectors, one of those)."""
    return np.asarray(RADIUS_KM * np.arccos(np.clip(these @ those.T, -1.0, 1.0)))


def km_between(lat1: float, lon1: float, lat2: float, lon2: float) -> float:
    """For one pair of points, which NumPy is slow at."""
    lat1, lon1, lat2, lon2 = map(math.radians, (lat1, lon1, lat2, lon2))
    cosine = math.sin(lat1) * math.sin(lat2) + math.cos(lat1) * math.cos(lat2) * math.cos(lon2 - lon1)
    return RADIUS_KM * math.acos(max(-1.0, min(cosine, 1.0)))
