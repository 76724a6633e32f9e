"""Listed, sampled and failure-set scenarios."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from seawall.network.events import known_from
from seawall.network.model import Hazard, Network, Scenario, SiteHit, hit_end
from seawall.network.problems import InputError, Problem

PROBABILITY_TOLERANCE = 1e-6
MAX_FAILURE_SETS = 200_000


def scenarios_of(network: Network, opened: Sequence[int] = ()) -> tuple[Scenario, ...]:
    """Normal operation, then every scenario. Only `max_failures` makes them depend on the open sites."""
    if network.settings.max_failures:
        others = failure_sets(network, opened)
    elif network.hazards:
        others = sample(network, network.settings.samples, network.settings.seed)
    else:
        others = network.scenarios
    taken = {scenario.name for scenario in others}
    name = "normal"
    while name in taken:
        name = f"({name})"
    rest = 1.0 - math.fsum(scenario.probability for scenario in others)
    probability = rest if rest > PROBABILITY_TOLERANCE else 0.0
    return (Scenario(name, probability, network.operations, normal=True), *others)


class _Draw(NamedTuple):
    hits: tuple[SiteHit, ...]
    recovery_time: float | None
    known_from: int


def sample(network: Network, samples: int, seed: int | Sequence[int]) -> tuple[Scenario, ...]:
    """Draw from the hazards. Equal draws are merged, and a draw that hits no site is normal operation."""
    rng = np.random.default_rng(seed)
    edges = np.cumsum([hazard.probability for hazard in network.hazards])
    counts: Counter[_Draw] = Counter()
    cause: dict[_Draw, str] = {}
    for _ in range(samples):
        which = int(np.searchsorted(edges, rng.random(), side="right"))
        if which < len(edges):
            draw = _draw(network, network.hazards[which], rng)
            if draw.hits:
                counts[draw] += 1
                cause.setdefault(draw, network.hazards[which].name)
    seen: Counter[str] = Counter()
    scenarios = []
    for draw, count in counts.items():
        name = cause[draw]
        seen[name] += 1
        scenario = Scenario(
            name=f"{name} #{seen[name]}",
            probability=count / samples,
            operations=network.operations,
            recovery_time=draw.recovery_time,
            site_hits=draw.hits,
            known_from=draw.known_from,
        )
        scenarios.append(scenario)
    return tuple(scenarios)


def _draw(network: Network, hazard: Hazard, rng: np.random.Generator) -> _Draw:
    struck = rng.random(len(hazard.sites)) < hazard.hit_probability
    start = int(rng.integers(network.periods)) if hazard.start is None else hazard.start
    end = hit_end(start, hazard.duration, hazard.lasting, network.periods)
    pairs = zip(hazard.sites[struck].tolist(), hazard.severity[struck].tolist(), strict=True)
    hits = tuple(SiteHit(site, start, end, severity, hazard.lasting) for site, severity in pairs)
    time = None if hazard.recovery_time is None else float(rng.uniform(*hazard.recovery_time))
    if hazard.recovery_time_from_sites and hits:
        time = float(network.sites.time_to_recover[hazard.sites[struck]].max())
    return _Draw(hits, time, known_from(start, hazard.warning, network.periods))


def failure_hit(network: Network, site: int) -> SiteHit:
    settings = network.settings
    start, lasting = settings.failure_start - 1, settings.failure_recovery == "repair"
    end = hit_end(start, settings.failure_duration, lasting, network.periods)
    return SiteHit(site, start, end, settings.failure_severity, lasting)


def failure_weight(most: int, opened: int) -> int:
    """The weights of all failure sets together: a set of n weighs `most + 1 - n`."""
    return sum((most + 1 - n) * math.comb(opened, n) for n in range(1, min(most, opened) + 1))


def failure_chance(most: int, opened: int) -> float:
    """The probability that a given open site is among those that fail."""
    with_it = sum((most + 1 - n) * math.comb(opened - 1, n - 1) for n in range(1, min(most, opened) + 1))
    return with_it / failure_weight(most, opened)


def failure_set_count(most: int, opened: int) -> int:
    return sum(math.comb(opened, n) for n in range(1, min(most, opened) + 1))


def failure_sets(network: Network, opened: Sequence[int]) -> tuple[Scenario, ...]:
    """Every set of 1..`max_failures` open sites, failing together."""
    most = network.settings.max_failures
    count = failure_set_count(most, len(opened))
    if count > MAX_FAILURE_SETS:
        message = (
            f"{len(opened)} open sites have {count:,} failure sets, over the limit of {MAX_FAILURE_SETS:,}. "
            "Lower max_failures, or limit the open sites in tiers."
        )
        raise InputError(Problem(message, "settings", column="max_failures", value=str(most)))
    total = failure_weight(most, len(opened))
    known = known_from(network.settings.failure_start - 1, 0, network.periods)
    scenarios: dict[str, Scenario] = {}
    for size in range(1, min(most, len(opened)) + 1):
        for sites in combinations(sorted(opened), size):
            name = " + ".join(network.sites.names[site] for site in sites)
            while name in scenarios:
                name += "'"
            hits = tuple(failure_hit(network, site) for site in sites)
            chance = (most + 1 - size) / total
            scenarios[name] = Scenario(name, chance, network.operations, site_hits=hits, known_from=known)
    return tuple(scenarios.values())
