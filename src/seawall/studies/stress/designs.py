"""The design that a stress test takes: the one that is given, or else today's."""

from dataclasses import replace

import numpy as np

from seawall.methods.today import calm, cost_today
from seawall.network.model import Bools, Ints, Network
from seawall.network.problems import InputError
from seawall.results.design import Design
from seawall.results.today import options_today, unknown_options
from seawall.studies import variants
from seawall.studies.study import Study, design_of, part_of

_CHOOSING_TIME = 0.5
"""The share of the time in which today's options are chosen, where the tables do not give them."""


def tested_design(study: Study, given: Design | None) -> Design:
    """The design with its reserves sized."""
    design = _today(study) if given is None else given
    most = study.network.reserves.max_quantity
    if design.reserves is not None or not most[design.sites(study.network)].any():
        return design
    study.notes.append(
        "The design does not size its reserves, so each is taken at its max_quantity, or as empty if it "
        "has none. Give a results folder as the design to use the sizes in it."
    )
    return replace(design, reserves=np.where(np.isinf(most), 0.0, most))


def _today(study: Study) -> Design:
    network = variants.with_today_marked(study.network)
    possible = options_today(network)
    if not possible.any():
        raise InputError(
            "no site is open or existing, so there is nothing to stress. Give a design, such as the results "
            "of solve, or mark today's sites as existing."
        )
    if not unknown_options(network):
        return Design(np.flatnonzero(possible))
    chosen = cost_today(calm(network), study.control.portion(_CHOOSING_TIME))
    part = study.accept("the choice of today's options", part_of(chosen))
    if part["objective"] is None:
        options = _largest_options(network, possible)
        which = "its largest"
    else:
        options = design_of(network, part).options
        which = "the cheapest for normal operation"
    study.notes.append(
        f"A site with several options was given {which}. Mark one as existing in options, or give a design."
    )
    return Design(options)


def _largest_options(network: Network, possible: Bools) -> Ints:
    options = network.options
    by_capacity = sorted(np.flatnonzero(possible).tolist(), key=lambda option: options.capacity[option])
    return np.array(sorted({options.site[option]: option for option in by_capacity}.values()))
