"""Distances on the Earth."""

import numpy as np
from numpy.typing import ArrayLike

from seawall.network.model import Floats

EARTH_RADIUS = {"km": 6371.0088, "mi": 6371.0088 / 1.609344}


def great_circle(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike, unit: str) -> Floats:
    """The haversine distance; NaN where a coordinate is missing."""
    lat1, lon1, lat2, lon2 = (np.radians(np.asarray(a, dtype=float)) for a in (lat1, lon1, lat2, lon2))
    half = np.sin((lat2 - lat1) / 2) ** 2 + np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS[unit] * np.arcsin(np.sqrt(np.clip(half, 0.0, 1.0))))
