"""The features beyond the base model. They are laid over a finished network, which they leave as it was."""

PERIOD_DAYS = 7
COUNTRIES = ("FR", "FR", "CH", "IT", None)
REGIONS = ("alps", "coast", None)
BASES = ("weight", "volume", "units", None)


def rows(draw, table, **cells):
    """The rows of a table that have these cells. None stands for a blank."""
    return [
        row for row in draw.rows.get(table, ()) if all(row.get(name) == cell for name, cell in cells.items())
    ]


def add_places(draw):
    """Countries and regions, which tariffs, rules and hits may name."""
    if not draw.on & {"areas", "tariffs"}:
        return
    for row in rows(draw, "sites") + rows(draw, "customers"):
        row |= {"country": draw.pick(*COUNTRIES), "region": draw.pick(*REGIONS)}
        row |= {"city": draw.pick(None, "Annecy"), "postal_code": draw.pick(None, "01000")}
    rows(draw, "sites", site="D1")[0] |= {"country": "FR", "region": "alps"}
    rows(draw, "customers", customer="C1")[0] |= {"country": "CH", "region": "coast"}
    if draw.scenarios and draw.chance(0.6, "areas"):
        cells = {"site": draw.pick("alps", "FR"), "start": draw.period(), "severity": draw.pick(None, 0.5)}
        draw.add("disruptions", scenario=draw.scenarios[0], **cells)


def add_labels(draw):
    """What changes no cost, but for a site that becomes an existing one."""
    if "labels" in draw.on:
        draw.settings |= {"currency": "EUR", "unit": "pallets", "co2_unit": "t"}
        draw.settings |= {"start_date": "2027-01-04", "period_days": PERIOD_DAYS}
        for row in rows(draw, "options", option="plain"):
            row["existing"] = draw.pick(None, True)


def add_products(draw):
    if not draw.on & {"bases", "shipments", "tariffs", "rules"}:
        return
    for product in draw.products or [None]:
        cells = {"weight": draw.number(0.4, 2.2, 0.9), "volume": draw.number(0.4, 2.2, 0.9)}
        draw.add(
            "products", product=product, value=draw.number(5, 30), price=draw.number(30, 50, 0.5), **cells
        )
    if "bases" in draw.on:
        for row in rows(draw, "sites") + rows(draw, "lanes", product=None, period=None, scenario=None):
            row["basis"] = draw.pick(*BASES)


def add_freight(draw):
    for row in rows(draw, "lanes") if "shipments" in draw.on else ():
        if row.get("cost") is not None and draw.chance(0.6):
            size = draw.pick(0.5, 4, 20)
            row |= {
                "shipment_size": size,
                "cost": row["cost"] * size,
                "min_charge": draw.number(0, 6 * size, 0.5),
            }
    if "tariffs" not in draw.on:
        return
    draw.add("tariffs", from_country=draw.pick(None, "FR"), duty_rate=draw.number(0.02, 0.3))
    cells = {"product": draw.product(), "period": draw.pick(None, draw.period())}
    draw.add("tariffs", to_country="CH", duty_rate=draw.number(0, 0.4), **cells)
    for scenario in draw.scenarios:
        if draw.chance(0.4):
            draw.add("tariffs", scenario=scenario, period=draw.pick(None, draw.period()), duty_rate=0.6)


def add_co2(draw):
    if "co2" not in draw.on:
        return
    for row in rows(draw, "lanes"):
        row["co2_per_distance"] = draw.number(0, 0.03, 0.8)
    for row in rows(draw, "supply"):
        row["co2"] = draw.number(0, 3, 0.8)
    draw.settings["co2_price"] = draw.number(0.2, 2, 0.5)
    typical = 70 * len(draw.customers) * draw.periods
    draw.settings["max_co2"] = draw.number(0.4 * typical, 1.5 * typical, 0.6)


def add_minimums(draw):
    for row in rows(draw, "sites"):
        row["min_throughput"] = draw.number(5, 45, 0.6, "throughput")
    for row in rows(draw, "options"):
        row["min_throughput"] = draw.number(0, 60, 0.3, "throughput")
    for row in rows(draw, "inventory", scenario=None):
        row |= {
            "min_stock": draw.number(2, 15, 0.5, "floors"),
            "min_cover": draw.number(0.1, 0.8, 0.5, "floors"),
        }


def add_rules(draw):
    kinds = (_service_rule, _sourcing_rule, _contract, _lot_size, _quota, _lateral_rule)
    for kind in draw.rng.sample(kinds, draw.pick(1, 1, 2, 3)) if "rules" in draw.on else ():
        cells = {"rule": draw.pick(None, kind.__name__.strip("_")), "basis": draw.pick(None, *BASES)}
        cells["product"] = draw.pick(None, draw.product())
        cells["period"] = draw.pick(None, None, None, draw.period())
        draw.add("rules", penalty=draw.number(1, 25, 0.5), **cells, **kind(draw))


def _each(draw, *keys):
    return " ".join(key for key in keys if draw.chance(0.4)) or None


def _service_rule(draw):
    cells = {"destination": draw.pick("customers", "C1", *["coast"] * ("areas" in draw.on))}
    cells["each"] = _each(draw, "destination", "product", "period")
    return cells | {"within": draw.number(120, 300), "min_share": draw.pick(0.3, 0.6, 0.9)}


def _sourcing_rule(draw):
    origin, destination = draw.pick(
        ("dc", "customers"), (None, None), *[("plant", "dc")] * 2 * bool(draw.plants)
    )
    each = "origin " + (_each(draw, "destination", "route", "product", "period") or "")
    bound = draw.pick({"max_share": 0.6}, {"max_share": 0.8}, {"min_share": 0.15, "max_share": 0.9})
    return {"origin": origin, "destination": destination, "each": each.strip()} | bound


def _contract(draw):
    origin = draw.pick(*draw.sites, "dc", *["FR"] * ("areas" in draw.on))
    return {"origin": origin, "each": _each(draw, "origin", "period", "product"), "min": draw.number(5, 35)}


def _lot_size(draw):
    each = _each(draw, "origin", "destination", "route", "period")
    cells = {"origin": draw.pick("dc", *draw.plants), "each": each, "if_used": True}
    return cells | {"min": draw.number(10, 70), "max": draw.number(70, 120, 0.3)}


def _quota(draw):
    cells = {"origin": draw.pick(None, *draw.sites), "each": _each(draw, "destination", "period")}
    cells["route"] = draw.pick(None, *(row["route"] for row in rows(draw, "lanes") if row.get("route")))
    return cells | {"max": draw.number(5, 60), "within": draw.number(120, 300, 0.2)}


def _lateral_rule(draw):
    bound = draw.pick({"min": 8}, {"max": 5}) if "lateral" in draw.on else {"max": 5}
    return {"origin": "dc", "destination": draw.pick("dc", "D1"), "each": _each(draw, "period")} | bound


def add_transit(draw):
    """Lags of 0 to 2 periods, with halves among them, and hits that add to them."""
    if "transit" not in draw.on or not rows(draw, "lanes"):
        return
    days = [0, 3, 3.5, 7, 7, 10, *[10.5, 14] * (draw.periods > 2)] if draw.periods > 1 else [3]
    draw.settings |= {"period_days": PERIOD_DAYS, "warm_up": draw.pick(None, None, None, None, 0, 1, 2)}
    for row in rows(draw, "lanes"):
        row["transit_days"] = draw.pick(*days) if draw.chance(0.8) else None
    if draw.plants:
        draw.add("lanes", origin="P1", destination="dc", route="air", cost=draw.number(5, 15))
        cells = {"period": draw.period(), "scenario": draw.pick(None, None, *draw.scenarios)}
        if draw.chance(0.3):
            draw.add("lanes", origin="P1", destination="D2", transit_days=draw.pick(*days), **cells)
    for scenario in draw.scenarios:
        if draw.chance(0.5):
            cells = {"origin": "plant" if draw.plants else "dc", "start": draw.period()}
            cells |= {"duration": draw.pick(None, 1), "severity": draw.pick(None, None, 0.5)}
            draw.add("disruptions", scenario=scenario, delay_days=draw.pick(2, 7, 12), **cells)


def add_surprise(draw):
    if "surprise" in draw.on:
        draw.settings["foresight"] = False
        for row in rows(draw, "scenarios") + rows(draw, "hazards"):
            row["warning"] = draw.pick(None, None, None, 1, 2)
        # Data that change from the first period would make most scenarios known at once.
        for row in rows(draw, "scenarios"):
            row["demand_factor"] = row["demand_factor"] if draw.chance(0.2) else None
        for table in ("demand", "supply", "lanes"):
            for row in rows(draw, table, period=None):
                if row.get("scenario") and draw.chance(0.8):
                    row["period"] = draw.period()
    for row in rows(draw, "scenarios", demand_factor=None)[:1] if "any_period" in draw.on else ():
        tables = ("demand", "supply", "lanes", "inventory", "tariffs")
        if not any(rows(draw, table, scenario=row["scenario"]) for table in tables):
            row["any_period"] = True


def add_odd_names(draw):
    """A site without a tier, and a customer with the name of a site."""
    if "untiered" in draw.on and "P2" in draw.plants:
        rows(draw, "sites", site="P2")[0]["tier"] = None
        days = draw.pick(None, PERIOD_DAYS if draw.periods > 1 else 0, needs="transit")
        draw.add("lanes", origin="P2", destination="dc", cost=draw.number(0.5, 3), transit_days=days)
    if "shared_name" in draw.on:
        for table in ("lanes", "disruptions", "rules"):
            for row in rows(draw, table, destination="D1"):
                row["destination_type"] = "site"
            for row in rows(draw, table, destination="C1"):
                row |= {"destination": "D1", "destination_type": "customer"}
        for row in rows(draw, "rules", destination="customers"):
            row["destination_type"] = "customer"
        for row in rows(draw, "customers", customer="C1") + rows(draw, "demand", customer="C1"):
            row["customer"] = "D1"


STEPS = (
    add_places, add_labels, add_products, add_freight, add_co2, add_minimums, add_transit, add_rules,
    add_surprise, add_odd_names,
)  # fmt: skip
