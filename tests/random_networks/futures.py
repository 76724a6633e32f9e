"""What can go wrong: listed scenarios, hazards or failure sets."""


def timing(draw, lasting):
    duration = draw.pick(None, None, 0, 1) if lasting else draw.pick(None, 1, 1, 2)
    return {"duration": duration if draw.periods > 1 else None, "recovery": "repair" if lasting else None}


def add_none(draw):
    """Nothing can go wrong."""


def add_failures(draw):
    cells = timing(draw, "repairs" in draw.on)
    draw.settings |= {f"failure_{name}": value for name, value in cells.items()}
    draw.settings |= {"max_failures": draw.pick(1, 1, 2), "failure_severity": draw.pick(None, 0.6)}
    draw.settings["failure_start"] = draw.rng.randint(1, max(draw.periods - 1, 1))


def add_hazards(draw):
    draw.settings |= {"samples": draw.pick(3, 4, 6), "seed": draw.rng.randrange(100)}
    for hazard in ("quake", "storm"):
        cells = timing(draw, "repairs" in draw.on and (hazard == "quake" or draw.chance(0.5)))
        if "recovery_time" in draw.on:
            ranged = {"recovery_time_min": 0.1, "recovery_time_max": 0.9}
            cells |= draw.pick(ranged, {"recovery_time_from_sites": True})
        if hazard == "quake":
            cells |= draw.place() | {"radius": draw.number(250, 450)}
        cells |= {"hit_probability": draw.pick(None, 0.6), "severity": draw.pick(None, 0.5)}
        draw.add("hazards", hazard=hazard, probability=draw.pick(0.3, 0.5), start=draw.pick(None, 1), **cells)
    cells = {"hit_probability": draw.pick(None, 0.8), "severity": draw.pick(None, 0.7)}
    draw.add("exposure", hazard=draw.pick(None, "storm"), site=draw.site_key(), **cells)


def add_listed(draw):
    weights = [draw.pick(0, 1, 2, 3, 5, 8) for _ in draw.scenarios]
    total = sum(weights) + draw.pick(0, 2, 10) or 1
    for scenario, weight in zip(draw.scenarios, weights, strict=True):
        draw.add(
            "scenarios",
            scenario=scenario,
            probability=weight / total,
            demand_factor=draw.pick(None, None, None, 0, 0.7, 1.4, 1.4),
            recovery_time=draw.pick(None, 0.25, 0.6, 1, needs="recovery_time"),
        )
        for _ in range(draw.pick(1, 2, 3)):
            add_site_hit(draw, scenario)
        if draw.chance(0.7, "lane_hits"):
            origin, destination = draw.pick(*draw.pairs, ("dc", "C1"), ("D1", "customers"))
            rail = any(r.get("route") and r["destination"] == destination for r in draw.rows["lanes"])
            cells = {"origin": origin, "destination": destination, "start": draw.period()}
            if rail and draw.chance(0.5):
                cells |= {"origin": "dc", "route": "rail"}
            draw.add(
                "disruptions",
                scenario=scenario,
                severity=draw.pick(None, 0.5),
                **cells,
                **timing(draw, False),
            )
    if "repairs" in draw.on:
        cells = {"scenario": draw.pick(None, draw.scenarios[0]), "severity": draw.pick(None, 0.5, 0.8)}
        draw.add("disruptions", site=draw.pick("dc", "D1"), start=1, recovery="repair", **cells)
    stretch_recovery_times(draw)


def add_site_hit(draw, scenario):
    site, narrow = draw.site_key(), draw.chance(0.5, "narrow")
    cells = timing(draw, not narrow and draw.chance(0.6, "repairs"))
    if narrow:
        cells["product"] = draw.product()
        cells["affects"] = draw.pick(
            "outbound", "inbound", "storage", "supply", *[None] * 2 * bool(cells["product"])
        )
    elif site in draw.sites and site not in draw.unlimited:
        cells["damage_cost"] = draw.number(0, 4, 0.3, "damage")
    cells["option"] = draw.pick(None, "plain", "strong") if site in draw.with_options else None
    cells["event"] = f"{scenario} at {site}"
    severity = draw.pick(None, 1, 0.3, 0.5, 0.85)
    draw.add("disruptions", scenario=scenario, site=site, start=draw.period(), severity=severity, **cells)


def stretch_recovery_times(draw):
    """Beyond a period, where the objective stays well posed."""
    first = draw.rows["scenarios"][0]
    others = sum(row["probability"] for row in draw.rows["scenarios"][1:])
    if draw.chance(0.5, "recovery_time") and "cvar" not in draw.on and 2 * first["probability"] + others <= 1:
        first["recovery_time"] = 2
