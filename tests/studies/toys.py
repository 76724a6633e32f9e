"""Networks small enough to work by hand, and tasks for worker processes to import."""

import os
import time
from pathlib import Path

import pandas as pd

from seawall.network.problems import InputError
from seawall.parallel.runner import Runner
from seawall.reading import read
from seawall.solver.control import Control

ROOT = Path(__file__).parents[2]


def network(settings=None, **tables):
    """Each table is its header and its rows, apart by semicolons, with cells apart by commas."""
    frames = {}
    for name, text in tables.items():
        if text is not None:
            header, *rows = ([cell.strip() for cell in row.split(",")] for row in text.split(";"))
            frames[name] = pd.DataFrame(rows, columns=header)
    return read(frames, settings)


def backup(settings=None, **tables):
    """Near alone costs 200, or 1,100 when it is out. Far alone costs 450 always, and both 350, or 550."""
    own = {
        "sites": "site,fixed_cost,existing; Near,100,yes; Far,150,no",
        "customers": "customer,demand,penalty; Town,100,10",
        "lanes": "origin,destination,cost; Near,Town,1; Far,Town,3",
        "scenarios": "scenario,probability; flood,0.25",
        "disruptions": "scenario,site; flood,Near",
    }
    return network(settings, **own | tables)


def flooded(settings=None, **tables):
    """The same, with the flood as a hazard."""
    own = {"hazards": "hazard,probability; flood,0.25", "exposure": "hazard,site; flood,Near"}
    return backup(settings, scenarios=None, disruptions=None, **own | tables)


def fire(settings=None, **tables):
    """Plant can make twice the demand, and burns in period 3 for one period. A unit costs 1 a period to hold.

    A calm year costs 300. A buffer for the fire costs 100 more, and saves 100 * (20 - 1) if it comes.
    """
    own = {
        "sites": "site,status,capacity; Plant,open,200; Depot,open,",
        "customers": "customer,demand,penalty; Town,100,20",
        "lanes": "origin,destination,cost; Plant,Depot,1; Depot,Town,0",
        "inventory": "site,holding_cost; Depot,1",
        "scenarios": "scenario,probability; fire,0.25",
        "disruptions": "scenario,site,start,duration; fire,Plant,3,1",
    }
    return network({"periods": 3, "foresight": False} | (settings or {}), **own | tables)


def alone(**options):
    return Control(workers=1, **options)


def run_tasks(work, payload, items, control):
    with Runner(payload) as runner:
        return runner.map(work, items, control)


def opened(design):
    return [entry["site"] for entry in design]


def timeless(outcome):
    return {key: value for key, value in outcome.summary.items() if key not in ("seconds", "notes")}


def wait_for(condition, seconds=120):
    end = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < end, "waited in vain"
        time.sleep(0.02)
    return value


def meet(payload, item, control):
    """The caller's own task lasts until a worker process has begun one, which then does as `payload` says."""
    folder, caller, action = payload
    if os.getpid() == caller:
        wait_for(lambda: any(Path(folder).iterdir()))
        if action == "interrupt":
            control.interrupt.set()
        return item, "caller"
    (Path(folder) / str(os.getpid())).touch()
    if action == "die":
        os._exit(3)
    if action == "refuse":
        raise InputError("no good")
    if action in ("interrupt", "stay"):
        wait_for(lambda: control.stopped)
    return item, control.stopped or "worker"


def seconds_given(payload, item, control):
    return control.remaining


def until_released(folder, item, control):
    (Path(folder) / f"began {item} {os.getpid()}").touch()
    wait_for(lambda: (Path(folder) / "released").exists() or control.stopped)
    (Path(folder) / f"ended {item} {control.stopped}").touch()
    return item * item
