"""Finding the rules that cause a shortage: lift each kind in turn, and see whether demand is then served."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from seawall.methods.infeasibility import lifting, places
from seawall.methods.infeasibility.shortage import ElasticPlan, Shortage, Trial, least_shortage
from seawall.network.model import Network
from seawall.reading.text import listed, quoted
from seawall.solver.control import Control

_TOLERANCE = 1e-6
"""Two shortages that differ by a smaller share are equal within the solver's tolerances."""

_SINGLE_ROUTE = (
    "The setting single_route binds: no one route can carry enough. Turn it off, or widen a route."
)
_OTHER_DESIGN = "Another design could serve it. Open more sites or larger options, or let solve choose them."


class Suspect(NamedTuple):
    """A kind of rule that may cause a shortage, with the way to lift it and what to say if it does."""

    lift: Callable[[Trial], Trial]
    message: str | Callable[[ElasticPlan], str]
    """A function is given the best plan under this rule, from which it names the places."""

    def blame(self, shortage: Shortage) -> str:
        return self.message if isinstance(self.message, str) else self.message(shortage.worst_plan)


def what_binds(shortage: Shortage, control: Control) -> Iterator[str]:
    """Blame each rule whose lifting alone ends the shortage, or else a minimal set that does so together."""
    suspects = list(_suspects(shortage.trial))
    found_sole_cause = False
    for suspect in suspects:
        if not _after_lifting([suspect], shortage.trial, control).exists:
            found_sole_cause = True
            yield suspect.blame(shortage)
    if not found_sole_cause:
        yield from _joint_causes(suspects, shortage.trial, control)


def _joint_causes(suspects: list[Suspect], trial: Trial, control: Control) -> Iterator[str]:
    """A deletion filter: lift all rules, and put back each one that adds nothing to the shortage."""
    unavoidable = _after_lifting(suspects, trial, control)
    causes = suspects
    for suspect in reversed(suspects):
        others = [other for other in causes if other is not suspect]
        if _after_lifting(others, trial, control).total <= unavoidable.total * (1 + _TOLERANCE):
            causes = others

    if len(causes) > 1:
        yield f"The next {len(causes)} causes act together, so each of them needs its remedy."
    for cause in causes:
        others = [other for other in causes if other is not cause]
        yield cause.blame(_after_lifting(others, trial, control))
    if unavoidable.exists:
        cut_off = np.flatnonzero(unavoidable.worst_plan.short.any(axis=(1, 2)))
        names = listed(trial.network.customers.names[customer] for customer in cut_off)
        yield (
            f"No capacity would help {names}: no lanes lead there from a source of the "
            "product and its components in time. Add lanes or supply rows, or raise any max_distance."
        )


def _after_lifting(suspects: Sequence[Suspect], trial: Trial, control: Control) -> Shortage:
    for suspect in suspects:
        trial = suspect.lift(trial)
    return least_shortage(trial, control)


def _suspects(trial: Trial) -> Iterator[Suspect]:
    """The kinds of rule that the trial has, with the likeliest causes first."""
    network = trial.network
    if network.customers.single_source.any():
        yield Suspect(lifting.allow_split_sourcing, places.single_sourcing)
    if network.settings.single_route:
        yield Suspect(lifting.allow_several_routes, _SINGLE_ROUTE)
    if trial.design is None:
        yield from _rules_on_open_sites(network)
    yield from _capacities(trial)
    if any(scenario.site_hits or scenario.lane_hits for scenario in trial.scenarios):
        yield Suspect(lifting.remove_hits, places.hits)
    if trial.design is not None:
        yield Suspect(lifting.allow_any_design, _OTHER_DESIGN)


def _rules_on_open_sites(network: Network) -> Iterator[Suspect]:
    for index, count in enumerate(network.site_counts):
        if count.max_open < len(count.sites):
            where = f" in the tier {quoted(count.tier)}" if count.tier else ""
            message = f"tiers, max_open: {count.max_open:g} is too few open sites{where}. Allow more."
            yield Suspect(partial(lifting.allow_more_sites, index), message)
    if network.sites.must_close.any():
        closed = listed(network.sites.names[site] for site in np.flatnonzero(network.sites.must_close))
        message = f"sites, status: closed sites could help ({closed}). Make them candidates."
        yield Suspect(lifting.allow_closed_sites, message)


def _capacities(trial: Trial) -> Iterator[Suspect]:
    for table in ("options", "limits"):
        for column in places.CAPACITY_KINDS:
            if np.isfinite(getattr(getattr(trial.network, table), column)).any():
                lift = partial(lifting.widen_sites, table, column)
                yield Suspect(lift, partial(places.full_sites, table, column))
    if any(np.isfinite(scenario.operations.supply.capacity).any() for scenario in trial.scenarios):
        lift = partial(lifting.widen_operations, "supply")
        yield Suspect(lift, partial(places.full_sites, "supply", "capacity"))
    if any(np.isfinite(scenario.operations.transport.capacity).any() for scenario in trial.scenarios):
        yield Suspect(partial(lifting.widen_operations, "transport"), places.full_lanes)
