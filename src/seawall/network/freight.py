"""What it costs to move a unit: prorated shipments, duty and the price of CO2.

Arrays here are by (lane, product, period), and are one wide on each axis that they do not vary on.
"""

import numpy as np

from seawall.network.cells import Cells, Rows, factorized, text
from seawall.network.context import Context
from seawall.network.model import Floats, Ints, Lanes, ProductData

_ZERO = np.zeros((1, 1, 1))
_ONE = np.ones((1, 1, 1))


def costs_per_unit(cells: Cells, products: ProductData, co2_price: float) -> Cells:
    """The `measure`, `freight`, `duty`, `co2` and `unit_cost` of a `Transport`.

    share   = measure / shipment_size
    freight = share * max(min_charge, cost + distance * cost_per_distance)
    co2     = share * distance * co2_per_distance
    duty    = duty_rate * value
    """
    distance = np.nan_to_num(cells["distance"])
    freight = cells["cost"]
    if cells["cost_per_distance"].any():
        freight = freight + distance * cells["cost_per_distance"]
    if _is_plain(cells):
        return {"measure": _ONE, "freight": freight, "duty": _ZERO, "co2": _ZERO, "unit_cost": freight}
    measure = _ONE
    if cells["basis"].any():
        measure = np.moveaxis(products.measure(cells["basis"][:, 0]), 2, 1)
    share = measure / cells["shipment_size"]
    freight = share * np.maximum(cells["min_charge"], freight)
    co2 = share * distance * cells["co2_per_distance"] if cells["co2_per_distance"].any() else _ZERO
    duty = cells["duty_rate"] * products.value[None, :, None] if cells["duty_rate"].any() else _ZERO
    unit_cost = freight + duty + co2_price * co2 if co2_price else freight + duty
    return {"measure": measure, "freight": freight, "duty": duty, "co2": co2, "unit_cost": unit_cost}


def _is_plain(cells: Cells) -> bool:
    extras = ("basis", "min_charge", "co2_per_distance", "duty_rate")
    return bool((cells["shipment_size"] == 1).all()) and not any(cells[name].any() for name in extras)


def resolve_duty_rates(context: Context, lanes: Lanes, products: ProductData) -> dict[str, Floats]:
    """In normal operation (""), and in each scenario that has rows in `tariffs`."""
    if "tariffs" not in context.tables or not products.value.any() or not any(context.by_place("country")):
        return {"": _ZERO}
    rows, border, count = tariff_rows(context, lanes)
    # One border more than there are stands for the lanes that cross none.
    shape = context.shape(count + 1)
    groups = rows.by_scenario()
    usual = groups.pop("")
    normal = usual.over(_ZERO, usual.values("duty_rate"), shape)
    by_border = {"": normal}
    by_border |= {name: own.over(normal, own.values("duty_rate"), shape) for name, own in groups.items()}
    return {name: rates[border] if rates.any() else _ZERO for name, rates in by_border.items()}


def tariff_rows(context: Context, lanes: Lanes) -> tuple[Rows, Ints, int]:
    """An entry for each border that each row means, each lane's border, and the number of borders.

    A border is an ordered pair of different countries that some lane joins. A lane that crosses none has
    the number of borders in its place.
    """
    country, names = factorized(context.by_place("country"))
    is_given = np.array([name != "" for name in names])[country]
    leaves = country[lanes.origin]
    enters = country[lanes.destination]
    crosses = is_given[lanes.origin] & is_given[lanes.destination] & (leaves != enters)
    pairs, which = np.unique((leaves * len(names) + enters)[crosses], return_inverse=True)
    border = np.full(len(lanes), len(pairs))
    border[crosses] = which

    borders_of: dict[tuple[str, str], list[int]] = {}
    for number, pair in enumerate(pairs.tolist()):
        source, target = (names[code] for code in divmod(pair, len(names)))
        for keys in ((source, target), (source, ""), ("", target), ("", "")):
            borders_of.setdefault(keys, []).append(number)
    frame = context["tariffs"]
    sources = text(frame, "from_country")
    targets = text(frame, "to_country")
    matches = [borders_of.get(keys, []) for keys in zip(sources, targets, strict=True)]
    row = np.repeat(np.arange(len(frame)), np.array([len(own) for own in matches], dtype=np.int64))
    place = np.array([number for own in matches for number in own], dtype=np.int64)
    level = np.where(sources != "", 2, 0) + np.where(targets != "", 1, 0)
    return Rows.keyed(frame, row, place, level[row], context.products), border, len(pairs)
