"""Dropping the choices that another choice matches in every respect."""

import math

from seawall.network.model import Floats


def undominated(merits: Floats, tolerance: float = 0.0, enough: float = math.inf) -> list[int]:
    """The rows that no earlier row matches in every column, more being better. It stops at `enough`."""
    kept: list[int] = []
    for index, row in enumerate(merits):
        if not (merits[kept] >= row - tolerance).all(axis=1).any():
            kept.append(index)
            if len(kept) >= enough:
                break
    return kept
