"""The summary keys and the table columns of every study.

Each summary has the keys in `SHARED`, then its own in `KEYS`. A figure that is not known is None in a summary
and blank in a table. A `design` is a list of `{"site", "option"}`. All numbering starts at 1.

A study's `status` is "optimal" when every part reached its gap (or was proven infeasible), "feasible"
when it has an answer but some part fell short, and "infeasible" or "no_solution" when it has no answer; it
may then have no tables. `verified` is False if any part failed its check. A part's `status` is that of a
solve, or "unverified" (it failed its check, so its figures are withheld), "refused" (its input was; see the
notes) or "not_run". `notes` are whole sentences for the planner. `routine_notes` are those of them that only
explain the method, and warn of nothing. `settings` are the network's.
"""

SHARED = (
    "format_version", "command", "network", "status", "verified", "stopped", "requested_gap", "notes",
    "routine_notes", "settings", "seconds",
)  # fmt: skip

KEYS: dict[str, tuple[str, ...]] = {
    # `lower` and `upper` have `mean`, `low` and `high`. `interval` is [lower.low, upper.high], and `gap` its
    # width over its high end. The base is `design`, costed on the fresh sample that gave `upper`.
    "saa": (
        "lower", "upper", "interval", "gap", "design", "confidence", "replications", "samples",
        "evaluation_samples",
    ),
    # Each of `points` has `objective`, `bound`, `gap`, `non_resiliency`, `co2`, `fill_rate`, `limit`,
    # `status` and `design`. `limit` is on the measure `against`. The points after `last_serving_point` give
    # up over 5% of the demand that the first serves. The base is the cheapest point.
    "pareto": ("points", "against", "last_serving_point"),
    # Each of `designs` has `name`, `design`, `infeasible_runs` (runs with unserved demand) and each of
    # `MEASURES` as {"value", "low", "high"}. `runs` is the number finished. Where the study chose the
    # designs, they are named "stochastic" (the base) and "expected_value"; otherwise there is no base.
    "simulate": ("designs", "runs", "confidence", "demand_spread", "cost_spread", "cvar_level"),
    # `sites` has the rows of the table `stress`; `lanes` and `pairs` the first 100 of theirs, or None if they
    # were not asked for. `at_risk` names the sites that take longer to recover than the network survives.
    # `left_out` names the network's features that the test ignores. There is no base.
    "stress": ("sites", "lanes", "pairs", "at_risk", "design", "affects", "duration", "start", "left_out"),
    # `cases` has the rows of the table `comparison`, each with its `design`. `extra_normal_cost` and
    # `loss_avoided` are the blind case's. The three values have `value`, `low`, `high` (the range that the
    # solver's bounds prove) and `within_gaps` (that range holds 0). The base is the resilient design.
    "compare": (
        "cases", "extra_normal_cost", "loss_avoided", "value_of_stochastic_solution",
        "value_of_perfect_information", "value_of_warning",
    ),
    # `vary` has the values by name. Each of `points` has `point`, `values` (by name), `design` and `FIGURES`.
    # `changes` has the rows of `sweep_changes`. `always_open` and `never_open` name sites. There is no base.
    "sweep": ("vary", "points", "changes", "always_open", "never_open"),
}  # fmt: skip

FIGURES = (
    "status", "objective", "bound", "gap", "investment", "normal_cost", "expected_increase", "cvar_increase",
    "fill_rate", "non_resiliency", "open_sites", "co2", "mean_distance",
)  # fmt: skip
"""What a study keeps of a solve. `open_sites` is a count."""

MEASURES = ("mean", "std", "p05", "p50", "p95", "cvar", "fill_rate", "difference")
"""Of the total cost of a run, but for `fill_rate`. `difference` is the mean less that of the first design."""

CASES = {
    "resilient": "Resilient design",
    "today": "Today's network",
    "blind": "Blind to disruption",
    "expected_value": "Designed for the average",
    "no_protection": "Without protection",
    "no_repairs": "Without repairs",
    "no_stock": "Without stock",
    "no_reserves": "Without reserves",
    "no_surge": "Without surge",
    "no_lateral_lanes": "Without lateral lanes",
    "no_multiple_sourcing": "Without multiple sourcing",
}
"""The cases of a comparison, in order, with their labels. A network has those that apply to it."""

_FAILURE = (
    "time_to_survive", "time_to_recover", "at_risk", "lost_units", "unserved_units", "cost_increase",
    "exposure_index", "start",
)  # fmt: skip

TABLES: dict[str, dict[str, tuple[str, ...]]] = {
    "saa": {
        # `candidate` numbers the distinct designs. Their `objective` is on the sample that picks one.
        "saa_replications": ("replication", "seed", "status", "objective", "bound", "gap", "candidate"),
        "saa_candidates": ("candidate", "replications", "status", "objective", "open_sites", "chosen"),
        "saa_designs": ("candidate", "site", "option"),
    },
    "pareto": {
        "pareto": (
            "point", "limit", "non_resiliency", "objective", "bound", "gap", "status", "open_sites",
            "fill_rate", "co2",
        ),
        "pareto_designs": ("point", "site", "option"),
    },
    "simulate": {
        # `unserved` is what was lost but had to be served. `event` is blank where nothing happened.
        "simulation": ("design", "measure", "value", "low", "high"),
        "simulation_runs": ("run", "design", "event", "cost", "demand", "lost", "unserved", "fill_rate"),
        "simulation_designs": ("design", "site", "option"),
    },
    "stress": {
        # Worst first. A blank `time_to_survive` is for ever. `unserved_units` are the lost units that have no
        # penalty, and so are missing from `cost_increase`. `start` is the outage's worst period. The last two
        # tables appear when asked for.
        "stress": ("site", "tier", *_FAILURE),
        "stress_lanes": ("origin", "destination", "route", *_FAILURE, "destination_type"),
        "stress_pairs": ("site", "other_site", *_FAILURE),
    },
    "compare": {
        # Against each case, the resilient design pays `extra_normal_cost` (investment and normal operation)
        # and saves `loss_avoided` (expected increase). `difference` is the case's objective less its own.
        "comparison": (
            "case", "label", *FIGURES[:-2], "extra_normal_cost", "loss_avoided", "difference", "within_gaps",
            *FIGURES[-2:],
        ),
        "comparison_designs": ("case", "site", "option"),
    },
    "sweep": {
        # After `point`, the table `sweep` has one more column for each name in `vary`, with its value.
        "sweep": ("point", *FIGURES),
        "sweep_designs": ("point", "site", "option"),
        # Between neighbours on the grid. `change` is "opens", "closes" or "option".
        "sweep_changes": (
            "name", "from_point", "to_point", "from_value", "to_value", "site", "change", "from_option",
            "to_option",
        ),
        # `share` of the points with a design at which the site is open.
        "sweep_sites": ("site", "points_open", "share"),
    },
}  # fmt: skip
