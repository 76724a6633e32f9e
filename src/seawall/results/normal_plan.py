"""A design and its normal plan, read back from an outcome's tables."""

import numpy as np

from seawall.results.design import Design
from seawall.results.indexed import Indexed, positions
from seawall.results.outcome import Outcome
from seawall.results.plan import Entries, Plan


def normal_plan_of(outcome: Outcome) -> Plan:
    """Return the plan of normal operation, which draws no reserves and has no surge and no repairs."""
    indexed = Indexed(outcome)

    def entries(table: str, column: str = "quantity") -> Entries:
        rows = indexed.normal(table)
        rows = rows[rows[column] > 0]
        if table == "flows":
            place = indexed.lanes(rows)
        elif table == "lost_sales":
            place = positions(indexed.customers, rows["customer"])
        else:
            place = positions(indexed.sites, rows["site"])
        product = positions(indexed.products, rows["product"])
        return Entries(place, product, rows["period"].to_numpy(np.int64) - 1, rows[column].to_numpy(float))

    return Plan(
        flows=entries("flows"),
        supply=entries("supply"),
        lost=entries("lost_sales"),
        stock=entries("stock"),
        refused=entries("write_offs", "refused"),
    )


def design_with_normal_plan(outcome: Outcome) -> Design:
    """Return all that is decided before any scenario is known: the options, the reserves and the plan."""
    indexed = Indexed(outcome)
    held = indexed.table("reserves")
    reserves = np.zeros(outcome.network.reserves.max_quantity.shape)
    cells = positions(indexed.sites, held["site"]), positions(indexed.products, held["product"])
    reserves[cells] = held["quantity"]
    return Design(indexed.option[indexed.opened], reserves, normal_plan_of(outcome))
