"""Finding the rules that cause a shortage: lift each kind in turn, and see whether demand is then served."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from seawall.methods.infeasibility import lifting, places
from seawall.methods.infeasibility.shortage import ElasticPlan, Shortage, Trial, least_shortage
from seawall.network.model import Network
from seawall.network.transit import longest_lags
from seawall.scenarios.knowledge import known_from
from seawall.solver.control import Control
from seawall.text import listed, quoted

_TOLERANCE = 1e-6
"""Two shortages that differ by a smaller share are equal within the solver's tolerances."""

_SINGLE_ROUTE = (
    "The setting single_route binds: no one route can carry enough. Turn it off, or widen a route."
)
_OTHER_DESIGN = "Another design could serve it. Open more sites or larger options, or let solve choose them."
_SURPRISE = (
    "The setting foresight is false, and the demand could be served only if the scenario were known sooner. "
    "Give it a warning, or add room for stock, reserves or a faster route."
)
_TRANSIT = (
    "lanes, transit_days: the demand could be served if goods arrived at once. Add initial_stock or a faster "
    "route, or raise warm_up if the first periods go short."
)


class Suspect(NamedTuple):
    """A kind of rule that may cause a shortage, with the way to lift it and what to say if it does."""

    lift: Callable[[Trial], Trial]
    name: str
    """What lifting it means, in words that can follow "could be met"."""
    message: str | Callable[[ElasticPlan], str]
    """A function is given the best plan under this rule, from which it names the places."""

    def blame(self, shortage: Shortage) -> str:
        return self.message if isinstance(self.message, str) else self.message(shortage.worst_plan)


def what_binds(shortage: Shortage, control: Control) -> Iterator[str]:
    """Blame each rule whose lifting alone ends the shortage, or else a minimal set that does so together."""
    suspects = list(suspects_of(shortage.trial))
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


def is_surprised(trial: Trial) -> bool:
    """Whether one of its scenarios follows the normal plan into the horizon."""
    return trial.scenarios[0].normal and any(known_from(trial.network, own) for own in trial.scenarios)


def suspects_of(trial: Trial) -> Iterator[Suspect]:
    """The kinds of rule that the trial has, with the likeliest causes first."""
    network = trial.network
    if network.customers.single_source.any():
        yield Suspect(lifting.allow_split_sourcing, "without single_source", places.single_sourcing)
    if network.settings.single_route:
        yield Suspect(lifting.allow_several_routes, "without single_route", _SINGLE_ROUTE)
    if trial.design is None:
        yield from _rules_on_open_sites(network)
    yield from _capacities(trial)
    if any(scenario.site_hits or scenario.lane_hits for scenario in trial.scenarios):
        yield Suspect(lifting.remove_hits, "without the hits", places.hits)
    if is_surprised(trial):
        yield Suspect(lifting.allow_foresight, "with foresight", _SURPRISE)
    if any(longest_lags(network, scenario).any() for scenario in trial.scenarios):
        yield Suspect(lifting.remove_lags, "if goods arrived at once", _TRANSIT)
    if trial.design is not None:
        yield Suspect(lifting.allow_any_design, "by another design", _OTHER_DESIGN)


def _rules_on_open_sites(network: Network) -> Iterator[Suspect]:
    for index, count in enumerate(network.site_counts):
        if count.max_open < len(count.sites):
            where = f" in the tier {quoted(count.tier)}" if count.tier else ""
            message = f"tiers, max_open: {count.max_open:g} is too few open sites{where}. Allow more."
            yield Suspect(partial(lifting.allow_more_sites, index), f"with a higher max_open{where}", message)
    if network.sites.must_close.any():
        closed = listed(network.sites.names[site] for site in np.flatnonzero(network.sites.must_close))
        message = f"sites, status: closed sites could help ({closed}). Make them candidates."
        yield Suspect(lifting.allow_closed_sites, "if closed sites could open", message)


def _capacities(trial: Trial) -> Iterator[Suspect]:
    for table in ("options", "limits"):
        for column in places.CAPACITY_KINDS:
            if np.isfinite(getattr(getattr(trial.network, table), column)).any():
                lift = partial(lifting.widen_sites, table, column)
                name = f"with more {column} {'at the sites' if table == 'options' else 'in limits'}"
                yield Suspect(lift, name, partial(places.full_sites, table, column))
    if any(np.isfinite(scenario.operations.supply.capacity).any() for scenario in trial.scenarios):
        lift = partial(lifting.widen_operations, "supply")
        yield Suspect(lift, "with more capacity in supply", partial(places.full_sites, "supply", "capacity"))
    if any(np.isfinite(scenario.operations.transport.capacity).any() for scenario in trial.scenarios):
        yield Suspect(
            partial(lifting.widen_operations, "transport"), "with more capacity on lanes", places.full_lanes
        )
