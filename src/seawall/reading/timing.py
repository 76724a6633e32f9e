"""Days, dates, warnings and `any_period`: what each needs beside it in order to mean something."""

import numpy as np
import pandas as pd

from seawall.network.cells import numbers, text
from seawall.network.dates import first_day
from seawall.network.events import TABLES_BY_SCENARIO
from seawall.network.model import Settings, Tables
from seawall.reading import limits
from seawall.reading.findings import Findings
from seawall.text import quoted


def check_timing(tables: Tables, settings: Settings, findings: Findings) -> None:
    _check_days(tables, settings, findings)
    _check_start_date(settings, findings)
    if settings.foresight:
        for table in ("scenarios", "hazards"):
            if table in tables and (given := numbers(tables[table], "warning") > 0).any():
                message = (
                    "it has no effect while foresight is true, since each scenario is then known from "
                    "period 1. Set foresight to false in settings."
                )
                findings.warnings.add(table, message, tables[table].index[int(np.argmax(given))], "warning")
    if "scenarios" in tables:
        _check_any_period(tables, findings)


def _check_days(tables: Tables, settings: Settings, findings: Findings) -> None:
    if settings.period_days == 0:
        message = "a period cannot last 0 days. Give its length, such as 7 or 30."
        findings.errors.add("settings", message, None, "period_days", 0)
    if (settings.warm_up or 0) > limits.PERIODS:
        message = f"{settings.warm_up:,} is over the limit of {limits.PERIODS:,}. Use fewer periods."
        findings.errors.add("settings", message, None, "warm_up", settings.warm_up)
    if settings.period_days is not None:
        if "disruptions" in tables:
            frame = tables["disruptions"]
            at_site = (numbers(frame, "delay_days") > 0) & (text(frame, "site") != "")
            message = "only lanes are delayed. To delay all that leaves a site, name it as the origin."
            findings.errors.where("disruptions", frame, at_site, "delay_days", message)
        return
    for table, column, outcome in (
        ("lanes", "transit_days", "goods arrive at once"),
        ("disruptions", "delay_days", "nothing is delayed, and a blank severity closes the lane"),
    ):
        if table in tables and (given := numbers(tables[table], column) > 0).any():
            message = (
                f"days are not read without period_days, so {outcome}. "
                "Set period_days in settings to the length of a period."
            )
            findings.skipped.add(table, message, tables[table].index[int(np.argmax(given))], column)
    if settings.warm_up:
        message = "it has no effect without period_days and transit_days."
        findings.warnings.add("settings", message, None, "warm_up", settings.warm_up)


def _check_start_date(settings: Settings, findings: Findings) -> None:
    if not settings.start_date:
        return
    if first_day(settings.start_date) is None:
        message = (
            f"{quoted(settings.start_date)} is not a date with the year first, so periods keep their "
            "numbers. Write it as 2027-01-31."
        )
    elif settings.period_days is None:
        message = "it names the periods only together with period_days. Set that too."
    else:
        return
    findings.warnings.add("settings", message, None, "start_date", settings.start_date)


def _check_any_period(tables: Tables, findings: Findings) -> None:
    frame = tables["scenarios"]
    moves = numbers(frame, "any_period") == 1
    if not moves.any():
        return
    names = pd.Index(text(frame, "scenario"), dtype=object)
    factor = numbers(frame, "demand_factor")
    obstacles = {"a demand_factor": ~np.isnan(factor) & (factor != 1)}
    for table in TABLES_BY_SCENARIO:
        if table in tables:
            obstacles[f"rows in {table}"] = names.isin(text(tables[table], "scenario")) & (names != "")
    for obstacle, has_it in obstacles.items():
        message = (
            f"only hits can be moved from period to period, and this scenario has {obstacle}. "
            "Clear any_period, and list a scenario for each start."
        )
        findings.errors.where("scenarios", frame, moves & has_it, "any_period", message)
    hit = set(text(tables["disruptions"], "scenario")) if "disruptions" in tables else set()
    if "" not in hit and findings.trusts("scenarios", "disruptions"):
        message = "it has no effect: the scenario has no row in disruptions."
        findings.warnings.where("scenarios", frame, moves & ~names.isin(hit), "any_period", message)
