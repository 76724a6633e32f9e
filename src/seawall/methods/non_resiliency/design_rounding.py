"""Rounding the relaxation's fractional design to first integer designs."""

import math
from typing import NamedTuple

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.methods.non_resiliency.design_edits import TINY, on_reserves_alone
from seawall.network.model import Bools, Floats, Ints


class _Bias(NamedTuple):
    """What is added to a tier's fractional numbers of open and critical sites before they are rounded up."""

    open_sites: float
    critical_sites: float


# Sites add capacity but take budget from the links, and the relaxation does not say which matters more.
_GENEROUS = _Bias(open_sites=0.4, critical_sites=-0.15)
_FEW_CRITICAL = _Bias(open_sites=0.4, critical_sites=-0.7)
_LEAN = _Bias(open_sites=-0.3, critical_sites=-0.7)

_LEAST_OPENING = 0.01
"""The interior point method leaves a trace on every site, so one that is open by less counts as closed."""
_KEPT_FOR_LINKS = 0.5
"""The sites must leave the links this share of the largest budget that the relaxation gives a scenario."""


def roundings(first_stage: FirstStage, fractional_design: Floats) -> list[Floats]:
    """Integer designs near a fractional one, from generous to lean, and then some that live on reserves."""
    generous = _rounded(first_stage, fractional_design, _GENEROUS)
    few_critical = _rounded(first_stage, fractional_design, _FEW_CRITICAL)
    lean = _rounded(first_stage, fractional_design, _LEAN)
    return [generous, few_critical, lean, *on_reserves_alone(first_stage, few_critical)]


def _rounded(first_stage: FirstStage, fractional_design: Floats, bias: _Bias) -> Floats:
    """Open the sites of each tier that the fractional design opens most, and likewise make some critical."""
    tiers = first_stage.tiers
    opening = _by_site(first_stage.site, fractional_design[first_stage.chosen], len(tiers))
    criticality = _by_site(first_stage.critical_site, fractional_design[first_stage.critical], len(tiers))
    opened = first_stage.must_open.copy()
    critical = np.zeros(len(tiers), dtype=bool)
    for tier in dict.fromkeys(tiers):
        in_tier = tiers == tier
        used = in_tier & (opening > _LEAST_OPENING)
        open_count = math.ceil(opening[used].sum() + bias.open_sites)
        opened[_largest(opening, used, open_count)] = True
        critical_count = math.ceil(criticality[in_tier].sum() + bias.critical_sites)
        critical[_largest(criticality, in_tier & opened, critical_count)] = True

    # Rounding up may have broken the limit. Critical sites are given up first, and then open ones.
    sites = first_stage.network.sites
    allowance = first_stage.limit - _KEPT_FOR_LINKS * fractional_design[first_stage.budgets].max(initial=0.0)

    def over_allowance() -> bool:
        return bool(sites.complexity @ opened + sites.criticality @ critical > allowance)

    for site in np.argsort(criticality, kind="stable"):
        if over_allowance():
            critical[site] = False
    for site in np.argsort(opening, kind="stable"):
        if not first_stage.must_open[site] and over_allowance():
            opened[site] = False

    point = first_stage.taking(opened, fractional_design[first_stage.chosen])
    scale = np.where(opened, 1.0 / np.maximum(opening, TINY), 0.0)
    point[first_stage.reserves] = fractional_design[first_stage.reserves] * scale[first_stage.reserve_site]
    point[first_stage.critical] = critical[first_stage.critical_site]
    return np.minimum(point, first_stage.upper)


def _by_site(site: Ints, values: Floats, sites: int) -> Floats:
    return np.bincount(site, values, sites).astype(float)


def _largest(values: Floats, among: Bools, count: int) -> Ints:
    """The indices of the `count` largest of the marked values."""
    indices = np.flatnonzero(among)
    return indices[np.argsort(-values[indices], kind="stable")][:count]
