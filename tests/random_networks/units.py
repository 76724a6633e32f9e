"""The same tables in other units of money and of goods."""

UNIT_COSTS = (
    "handling_cost", "surge_cost", "damage_cost", "penalty", "unit_cost", "lanes.cost", "cost_per_distance",
    "holding_cost", "use_cost", "min_charge", "value", "price", "co2_price",
)  # fmt: skip
LUMP_COSTS = ("fixed_cost", "operating_cost", "closing_cost", "order_cost", "repairs.cost")
QUANTITIES = (
    "capacity", "inbound_capacity", "storage_capacity", "critical_flow", "demand", "demand.quantity", "std",
    "initial_stock", "max_quantity", "restores", "min_throughput", "min_stock", "rules.min", "rules.max",
    "max_co2",
)  # fmt: skip


def times(tables, factor, columns):
    """The tables with some columns, each given as `column` or `table.column`, multiplied."""
    return {
        table: frame.assign(
            **{c: frame[c] * factor for c in frame if c in columns or f"{table}.{c}" in columns}
        )
        for table, frame in tables.items()
    }


def scaled(tables, money=1.0, quantity=1.0):
    """In other units, so that every cost is `money * quantity` times what it was."""
    return times(times(tables, money, UNIT_COSTS + LUMP_COSTS), quantity, QUANTITIES + LUMP_COSTS)
