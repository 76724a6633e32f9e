"""Bases, tariffs and CO2: what is given but cannot count, and what is needed but not given."""

import numpy as np

from seawall.network.cells import compact, factorized, numbers, text
from seawall.network.freight import tariff_rows
from seawall.network.lanes import expand_lanes
from seawall.network.schema import BASES
from seawall.reading.review.common import Review
from seawall.reading.text import fold
from seawall.text import listed, quoted


def check_co2_distances(review: Review) -> None:
    """CO2 that cannot be worked out is an error where a cost or a limit rests on it."""
    frame = review.context["lanes"]
    emits = numbers(frame, "co2_per_distance") > 0
    if not emits.any():
        return
    unknown = review.lacks_distance
    if not unknown.any():
        return
    rows = expand_lanes(review.context)[1]
    faulty = emits & (np.bincount(rows.row, unknown[rows.place], len(frame)) > 0)
    settings = review.network.settings
    log = review.errors if settings.co2_price or settings.max_co2 is not None else review.findings.skipped
    message = "a lane of this row has no distance, so its CO2 is not known. Give a distance, or coordinates."
    log.where("lanes", frame, faulty, "co2_per_distance", message)


def doubt_freight(review: Review) -> None:
    _doubt_bases(review)
    _doubt_idle_co2(review)
    if review.has("tariffs"):
        _doubt_tariffs(review)


def _doubt_bases(review: Review) -> None:
    context = review.context
    products = context["products"]
    given = [basis for basis in BASES[1:] if not np.isnan(numbers(products, basis)).all()]
    used = set()
    for table in ("sites", "lanes", "rules"):
        cells = text(context[table], "basis")
        for basis in set(factorized(cells)[1]).intersection(BASES[1:]):
            used.add(basis)
            if basis not in given:
                message = f"no product has a {basis}, so each unit counts as 1. Give {basis} in products."
                review.warnings.add(
                    table, message, context[table].index[int(np.argmax(cells == basis))], "basis"
                )
    for basis in sorted(used.intersection(given)):
        covered = set(text(products, "product")[~np.isnan(numbers(products, basis))])
        if "" not in covered and (
            lacking := [name for name in review.network.products if name not in covered]
        ):
            message = f"there is no {basis} for {listed(lacking)}, so a unit counts as 1. Give one."
            review.warnings.add("products", message, None, basis)
    if given and not used:
        message = (
            f"it has no effect: everything counts units. Set basis to {given[0]} in sites, lanes or rules."
        )
        review.warnings.add("products", message, None, given[0])


def _doubt_idle_co2(review: Review) -> None:
    settings = review.network.settings
    if not settings.co2_price and settings.max_co2 is None:
        return
    parts = [(own.supply, own.transport) for _, own in review.variants(lambda o: o)]
    if not any(compact(supply.co2).any() or compact(transport.co2).any() for supply, transport in parts):
        name = "co2_price" if settings.co2_price else "max_co2"
        message = "it has no effect: nothing emits CO2. Give co2 in supply, or co2_per_distance in lanes."
        review.warnings.add("settings", message, None, name, getattr(settings, name))


def _doubt_tariffs(review: Review) -> None:
    network = review.network
    context = review.context
    frame = context["tariffs"]
    if not network.product_data.value.any():
        message = (
            "no duty is paid, since duty is a share of value and no product has one. Give it in products."
        )
        review.findings.skipped.add("tariffs", message)
    countries = [name for name in factorized(context.by_place("country"))[1] if name]
    spelled = {fold(name): name for name in reversed(countries)}
    for table in ("sites", "customers"):
        cells = text(context[table], "country")
        message = "it is blank, so no duty is paid on the lanes to or from this place. Give its country."
        review.warnings.where(table, context[table], cells == "", "country", message)
        variants = [name for name in countries if spelled[fold(name)] != name]
        message = "another country differs from it only in case or punctuation, and counts as a second one."
        review.warnings.where(table, context[table], np.isin(cells, variants), "country", message)
    if not network.product_data.value.any() or not countries:
        return
    rows = tariff_rows(context, network.lanes)[0]

    def no_border(row: int) -> str:
        ends = (text(frame, "from_country")[row], text(frame, "to_country")[row])
        if unknown := [name for name in ends if name and name not in countries]:
            return (
                f"no site or customer is in {quoted(unknown[0])}, so the row has no effect. "
                f"The countries are {listed(countries)}."
            )
        return "no lane crosses this border, so the row has no effect. A tariff creates no lane."

    review.warnings.where("tariffs", frame, np.bincount(rows.row, minlength=len(frame)) == 0, "", no_border)
    worthless = [
        name for name, value in zip(network.products, network.product_data.value, strict=True) if not value
    ]
    message = "the product has no value, so it pays no duty. Give its value in products."
    review.warnings.where("tariffs", frame, np.isin(text(frame, "product"), worthless), "product", message)
