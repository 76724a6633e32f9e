"""Tables of all pairs of places, such as a mileage chart. Only some of the pairs are lanes."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from seawall.importing.account import Account
from seawall.importing.fields import objects
from seawall.importing.parts import Part
from seawall.importing.words import SITE_KINDS, site_kind, topics
from seawall.text import counted

_ENDS = ("origin", "destination")
_FEWEST_PLACES = 3


def _places(part: Part) -> list[str]:
    return list(pd.unique(np.concatenate([part.columns[end] for end in _ENDS])))


def is_between_places(part: Part) -> bool:
    leads_to_sites = "site" in part.columns.get("destination_type", ())
    return part.table == "lanes" and all(end in part.columns for end in _ENDS) and not leads_to_sites


def complete(part: Part, customers: Collection[str], account: Account) -> None:
    """A chart of distances between the customers' towns often gives each pair once, and no diagonal."""
    if set(part.columns) - {"destination_type"} != {*_ENDS, "distance"}:
        return
    places = _places(part)
    if len(places) < _FEWEST_PLACES or any(place not in customers for place in places):
        return
    origins, destinations = (part.columns[end] for end in _ENDS)
    apart = origins != destinations
    pairs = set(zip(origins[apart], destinations[apart], strict=True))
    all_pairs = len(places) * (len(places) - 1)
    if 2 * len(pairs) == all_pairs and not any((end, start) in pairs for start, end in pairs):
        back = {name: cells[apart] for name, cells in part.columns.items()}
        _extend(part, back | {"origin": back["destination"], "destination": back["origin"]})
        account.assume(f"{part.source}: each distance is given one way, and holds the other way too.")
    elif len(pairs) < all_pairs:
        return
    if apart.all():
        rows = dict.fromkeys(_ENDS, objects(places)) | {"distance": np.zeros(len(places))}
        _extend(part, rows | {"destination_type": objects(["customer"] * len(places))})
        account.assume(f"{part.source}: the distance from a place to itself is 0.")


def _extend(part: Part, rows: Mapping[str, np.ndarray]) -> None:
    part.columns = {name: np.concatenate([cells, rows[name]]) for name, cells in part.columns.items()}


def trim(part: Part, tiers: Mapping[str, str], customers: Collection[str], account: Account) -> None:
    """Keeps the pairs that lead downstream. A lane into each site would leave the network with no source.

    `tiers` has each site's tier, or "".
    """
    count = len(_places(part))
    origins, destinations = (part.columns[end] for end in _ENDS)
    if count < _FEWEST_PLACES or len(part) < count * (count - 1):
        return
    if not len(set(origins)) == len(set(destinations)) == count:
        return
    kinds = {site: site_kind(topics(tier)) for site, tier in tiers.items()}
    if len(set(tiers.values())) > 1 and not all(kind in SITE_KINDS[:-1] for kind in kinds.values()):
        return  # nothing tells which tier feeds which
    ranks = {site: SITE_KINDS.index(kind or "site") for site, kind in kinds.items()}
    starts = np.array([ranks.get(name, np.nan) for name in origins])
    ends = np.array([np.inf if name in customers else ranks.get(name, np.nan) for name in destinations])
    kept = starts < ends
    if kept.any() and not kept.all():
        why = "they do not lead from a site to a customer or to a later tier"
        account.leave_out(part.source, counted(int((~kept).sum()), "pair"), why)
        part.keep(kept)
