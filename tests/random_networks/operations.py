"""The tables that say how a network works, and the settings of its objective."""


def add_sites(draw):
    for site in draw.sites:
        finite, existing = site not in draw.unlimited, draw.chance(0.4, "statuses")
        draw.add(
            "sites",
            site=site,
            tier="plant" if site in draw.plants else "dc",
            **draw.place(),
            status=draw.pick(None, None, "candidate", "open", "open", "closed", needs="statuses"),
            existing=existing or None,
            closing_cost=draw.number(0, 300, existing),
            fixed_cost=draw.number(20, 350, 0.9),
            operating_cost=draw.number(5, 120, 0.7, "operating"),
            handling_cost=draw.number(0, 2, 0.5),
            capacity=draw.number(30, 140, finite),
            inbound_capacity=draw.number(30, 120, 0.4 * finite, "limits"),
            storage_capacity=draw.number(5, 50, 0.4 * finite, "limits"),
            protection=draw.pick(None, None, None, None, 1, 0.3 if finite else None),
            damage_cost=draw.number(0.2, 3, 0.7 * finite, "damage"),
            surge_share=draw.pick(None, 0.25, 0.6, 1, needs="surge"),
            surge_cost=draw.number(0.5, 9, 0.85, "surge"),
            time_to_recover=draw.number(0.1, 0.9),
            complexity=draw.pick(None, 0, 2.5),
            critical_flow=draw.number(10, 90 * draw.periods, 0.5),
            criticality=draw.pick(None, 3),
        )
    if "tiers" in draw.on:
        least = draw.pick(None, 1, 2)
        draw.add("tiers", tier=draw.pick("dc", None), min_open=least, max_open=draw.pick(least or 1, 2, 3))


def add_options(draw):
    for site in draw.sites:
        if draw.chance(0.6, "options"):
            finite = site not in draw.unlimited
            draw.with_options.append(site)
            draw.add("options", site=site, option="plain", fixed_cost=draw.number(10, 150, 0.5))
            draw.add(
                "options",
                site=site,
                option="strong",
                fixed_cost=draw.number(60, 400),
                operating_cost=draw.number(0, 60, 0.4, "operating"),
                capacity=draw.number(40, 160, 0.5),
                inbound_capacity=draw.number(40, 160, 0.2),
                storage_capacity=draw.number(0, 60, 0.2),
                protection=draw.pick(None, 1, *[0.4, 0.7] * finite),
                damage_cost=draw.number(0, 1, 0.4 * finite, "damage"),
            )


def add_demand(draw):
    draw.settings["penalty"] = draw.number(25, 60, "must_serve" not in draw.on)
    draw.settings["must_serve_normal"] = draw.chance(0.15) or None
    for customer in draw.customers:
        draw.add(
            "customers",
            customer=customer,
            **draw.place(),
            demand=draw.number(5, 30),
            std=draw.number(1, 8, 0.8),
            penalty=draw.number(8, 70, 0.5),
            single_source="policy" in draw.on or draw.chance(0.6, "single"),
        )
    for product in draw.goods:
        draw.add("demand", customer=draw.pick(None, "C1"), product=product, quantity=draw.number(4, 25))
    if draw.chance(0.6, "periods"):
        draw.add("demand", customer="C2", period=draw.period(), quantity=draw.pick(0, 45, 70), std=3)
    for scenario in draw.varied_scenarios():
        cells = {"quantity": draw.number(0, 50), "penalty": draw.number(5, 90, 0.5)}
        draw.add("demand", customer=draw.pick(None, *draw.customers), scenario=scenario, **cells)


def add_supply(draw):
    if "supply" not in draw.on:
        return
    makers = draw.plants or draw.depots
    for site in makers:
        cells = {"unit_cost": draw.number(0.5, 4), "capacity": draw.number(20, 120, 0.6)}
        draw.add("supply", site=site, product=draw.pick(None, None, *draw.goods), **cells)
    if draw.chance(0.5, "periods"):
        draw.add("supply", site=makers[0], period=draw.period(), unit_cost=draw.number(4, 15))
    for scenario in draw.varied_scenarios():
        cells = {"unit_cost": draw.number(1, 12), "capacity": draw.number(0, 40, 0.5)}
        draw.add("supply", site=draw.pick(*draw.sites), scenario=scenario, **cells)
    if "bom" in draw.on:
        draw.add("supply", site=makers[-1], product="malt", unit_cost=1, capacity=draw.number(40, 200, 0.6))
        draw.add("bom", product="ale", component="malt", quantity=draw.pick(0.5, 1, 2))
        if draw.chance(0.3):
            draw.add("bom", site=makers[0], product="ale", component="malt", quantity=1.5)


def add_lanes(draw):
    if "coordinates" in draw.on:
        draw.settings["cost_per_distance"] = draw.pick(0.01, 0.03)
        draw.settings["distance_unit"] = draw.pick(None, "mi")
        draw.settings["circuity"] = draw.pick(None, 1.2)
        draw.settings["max_distance"] = draw.pick(None, 220)
    draw.pairs = [(depot, customer) for depot in draw.depots for customer in draw.customers]
    if "coordinates" in draw.on and not draw.on & {"plants", "lateral", "routes", "lane_hits"}:
        return
    draw.add("lanes", origin="dc", destination="customers", cost=draw.number(2, 6))
    for origin, destination in draw.rng.sample(draw.pairs, 3):
        draw.add(
            "lanes",
            origin=origin,
            destination=destination,
            cost=draw.number(0.5, 10),
            capacity=draw.number(8, 50, 0.5),
            complexity=draw.pick(None, 0, 2),
            distance=draw.number(20, 200, 0.3),
            cost_per_distance=draw.pick(None, None, 0.02),
        )
    add_other_lanes(draw)


def add_other_lanes(draw):
    if draw.plants:
        draw.add("lanes", origin="plant", destination="dc", cost=draw.number(0.5, 3))
        draw.add("lanes", origin="P1", destination="D1", capacity=draw.number(15, 70))
    if len(draw.plants) > 1 and "bom" in draw.on:
        draw.add("lanes", origin="P2", destination="P1", product="malt", cost=draw.number(0.2, 2))
    if "lateral" in draw.on:
        draw.add("lanes", origin="dc", destination="dc", cost=draw.pick(0, 0.7), capacity=draw.pick(None, 25))
    if "routes" in draw.on:
        draw.settings["single_route"] = draw.chance(0.6)
        for origin, destination in draw.rng.sample(draw.pairs + [("P1", "D1")] * 2 * bool(draw.plants), 2):
            if not any(r.get("route") and r["origin"] == origin for r in draw.rows["lanes"]):
                cells = {"cost": draw.number(0.2, 5), "capacity": draw.number(5, 30, 0.8)}
                draw.add("lanes", origin=origin, destination=destination, route="rail", **cells)
    if draw.chance(0.3, "periods"):
        draw.add("lanes", origin="D1", destination="customers", period=draw.period(), cost=draw.number(5, 20))
    if draw.goods and draw.chance(0.3):
        draw.add("lanes", origin="D2", destination="C1", product=draw.goods[0], cost=draw.number(0, 9))
    for scenario in draw.varied_scenarios():
        origin, destination = draw.pick(*draw.pairs)
        cells = {"cost": draw.number(0, 15), "capacity": draw.number(0, 20, 0.4)}
        draw.add("lanes", origin=origin, destination=destination, scenario=scenario, **cells)


def add_limits(draw):
    for site in draw.rng.sample([*draw.sites, "dc"], 2) if "limits" in draw.on else ():
        draw.add(
            "limits",
            site=site,
            product=draw.product(),
            period=draw.pick(None, None, draw.period()),
            capacity=draw.number(10, 60),
            inbound_capacity=draw.number(10, 60, 0.4),
            storage_capacity=draw.number(0, 25, 0.4),
        )


def add_inventory(draw):
    if not draw.on & {"stock", "policy"}:
        return
    stocked = "stock" in draw.on and "recovery_time" not in draw.on
    site, level = draw.pick("dc", "D1"), draw.pick(None, 0.5, 0.9, 0.98, needs="policy")
    draw.add(
        "inventory",
        site=site,
        product=draw.product() if "policy" not in draw.on else None,
        holding_cost=draw.number(0.2, 2.5),
        initial_stock=draw.number(0, 40, 0.6 * stocked),
        order_cost=draw.number(5, 90, 0.7 if level else 1, "policy"),
        lead_time=draw.number(0.2, 3, 1 if level else 0.5, "policy"),
        service_level=level,
    )
    if draw.plants and draw.chance(0.5, "stock"):
        draw.add(
            "inventory", site="plant", holding_cost=draw.pick(0, 0.3), initial_stock=20 * stocked or None
        )
    if draw.chance(0.3, "periods"):
        draw.add("inventory", site=site, period=draw.period(), holding_cost=draw.number(2, 6))
    for scenario in draw.varied_scenarios():
        cells = {"holding_cost": draw.number(1, 5), "initial_stock": draw.number(0, 20, 0.5 * stocked)}
        draw.add("inventory", site=site, scenario=scenario, **cells)


def add_reserves(draw):
    for site in draw.rng.sample([*draw.sites, "dc"], 2) if "reserves" in draw.on else ():
        cells = {"max_quantity": draw.number(5, 40, 0.6), "holding_cost": draw.number(0.05, 1.5, 0.9)}
        draw.add("reserves", site=site, product=draw.product(), use_cost=draw.number(0, 12), **cells)


def add_repairs(draw):
    if "repairs" not in draw.on:
        return
    site = draw.pick(None, None, "dc")
    lead_time, ceiling = draw.pick(None, *range(min(draw.periods, 3))), draw.pick(None, None, 0.8, 1.3)
    draw.add(
        "repairs",
        site=site,
        repair="rebuild",
        cost=draw.number(20, 500),
        lead_time=lead_time,
        ceiling=ceiling,
    )
    for site in draw.sites:
        if draw.chance(0.6):
            units = draw.number(5, 40, 0.6 * (site not in draw.unlimited))
            draw.add(
                "repairs",
                site=site,
                option=draw.pick(None, "strong") if site in draw.with_options else None,
                repair="patch",
                cost=draw.number(0, 80),
                restores=units,
                restores_share=draw.number(0.1, 0.7, 0.3 if units else 1),
                lead_time=draw.pick(None, None, min(1, draw.periods - 1)),
                max_per_hit=draw.pick(None, 1, 2),
                ceiling=draw.pick(None, 0.6, 1.5, 2),
            )


def add_settings(draw):
    draw.settings["cvar_weight"] = draw.pick(0.3, 0.7, 1, needs="cvar")
    draw.settings["cvar_level"] = draw.pick(None, 0, 0.5, 0.8, needs="cvar")
    draw.settings["resilience_weight"] = draw.pick(0, 0.4, 0.9, needs="weight")
    plans = max(len(draw.scenarios) + 1, 3 * (draw.future != "none"))
    typical = plans * draw.periods * (len(draw.customers) + len(draw.plants)) + len(draw.sites)
    draw.settings["max_non_resiliency"] = draw.number(0.3 * typical, 1.2 * typical, 1, "non_resiliency")
