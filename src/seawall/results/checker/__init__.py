"""Recheck a result against its network, with no solver and no code from the formulation.

The checker proves that the plans are feasible and that every figure follows from them. It cannot prove that
no cheaper plan exists.

It works in three steps, which `_check_design` lists. `tables`, `design` and `plan_tables` read the result
tables into arrays. One module for each family of rules then checks the decisions, and last the costs and the
summary are worked out again. `claims` says which module verifies which feature of the format.

A check covers all scenarios at once. A set of rows is a mapping `at` from axes, such as "scenario" and
"site", to arrays of indices, and `cells` sums such rows. Scenario 0 is normal operation. Periods count from
0, and those of the warm-up are negative.
"""

import numpy as np

from seawall.results.checker.claims import VERIFIED
from seawall.results.checker.conditions import check_availability, conditions_of
from seawall.results.checker.costs import check_costs, site_costs
from seawall.results.checker.demand import check_demand
from seawall.results.checker.design import read_choice
from seawall.results.checker.emissions import check_emissions
from seawall.results.checker.findings import Findings, Violation
from seawall.results.checker.flow_rules import check_rules, penalty_range
from seawall.results.checker.lanes import check_lanes
from seawall.results.checker.ledger import check_ledger
from seawall.results.checker.minimums import check_minimums
from seawall.results.checker.non_resiliency import check_non_resiliency
from seawall.results.checker.objective import check_objective
from seawall.results.checker.plan_tables import read_plans
from seawall.results.checker.policies import check_policies
from seawall.results.checker.repairs import check_repairs
from seawall.results.checker.reserves import check_reserves
from seawall.results.checker.resolution import check_resolution
from seawall.results.checker.rule_table import check_rule_table
from seawall.results.checker.service import check_service
from seawall.results.checker.shared_periods import check_shared_periods
from seawall.results.checker.sites import check_sites
from seawall.results.checker.summary import Summary
from seawall.results.checker.tables import check_layout
from seawall.results.checker.transit import check_transit
from seawall.results.checker.warm_up import check_warm_up_totals
from seawall.results.outcome import Outcome

__all__ = ["VERIFIED", "Violation", "check", "is_checkable"]


def is_checkable(outcome: Outcome) -> bool:
    """False for a study that is about no one design: there is nothing in it for `check` to recompute."""
    return outcome.base is not None or _is_design(outcome)


def check(outcome: Outcome) -> list[Violation]:
    """Every rule that the outcome breaks. Of a study, the design that it is about is checked."""
    if outcome.base is not None:
        return check(outcome.base)
    found = Findings(outcome.network)
    if _is_design(outcome):
        with np.errstate(invalid="ignore", over="ignore"):
            _check_design(outcome, found)
    return found.violations


def _is_design(outcome: Outcome) -> bool:
    summary = outcome.summary
    return summary.get("command") in (None, "solve", "evaluate") or "flows" in outcome.tables


def _check_design(outcome: Outcome, found: Findings) -> None:
    summary = Summary(outcome.summary, found)
    if not summary.claims_design(bool(outcome.tables)) or not check_layout(outcome, found):
        return
    choice = read_choice(outcome, found)
    plans = None if choice is None else read_plans(outcome, choice, found)
    if plans is None:
        return
    summary.check_description(plans)
    check_resolution(outcome.network, found)
    check_shared_periods(plans)

    # What is left of the sites.
    repairs = check_repairs(plans)
    conditions = conditions_of(plans, repairs)
    check_availability(plans, conditions)

    # The goods.
    check_lanes(plans)
    demand = check_demand(plans)
    ledger = check_ledger(plans, check_transit(plans))
    check_sites(plans, conditions, ledger)
    check_warm_up_totals(plans, ledger)
    check_minimums(plans, ledger)
    check_reserves(plans)
    standings = check_rules(plans, demand)

    # The figures.
    known_costs = site_costs(plans, conditions, repairs) | {"policy": check_policies(plans)}
    costs = check_costs(plans, known_costs, penalty_range(plans, standings))
    if "rules" in outcome.tables:
        check_rule_table(plans, standings, outcome.tables["rules"])
    check_objective(plans, costs, summary)
    check_service(plans, conditions, demand, summary)
    check_emissions(plans, summary)
    check_non_resiliency(plans, summary)
