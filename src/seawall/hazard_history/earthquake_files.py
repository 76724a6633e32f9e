"""Reading the US Geological Survey's CSV of earthquakes."""

from pathlib import Path

import numpy as np
import pandas as pd

from seawall.hazard_history.catalogues import (
    Earthquakes,
    contents,
    csv_cells,
    numbers_in,
    refusal,
    require_columns,
    times_in,
)

_RELIABLE_FROM = 1950
_NEEDED = ("time", "latitude", "longitude", "mag")
_HIGHEST_KM, _DEEPEST_KM = -10, 1000


def read_earthquakes(*paths: Path) -> Earthquakes:
    """One catalogue from the files of one or more searches. An event that is listed twice counts once."""
    events = pd.concat(map(_events, paths), ignore_index=True)
    has_id = events["id"] != ""
    events = events[~(has_id & events["id"].duplicated()) & ~events.duplicated()]
    return Earthquakes(
        source=" + ".join(path.name for path in paths),
        reliable_from=_RELIABLE_FROM,
        ids=np.array(events["id"].tolist()),
        names=np.array(events["name"].tolist()),
        time=events["time"].to_numpy().astype("datetime64[m]"),
        lat=events["lat"].to_numpy(),
        lon=events["lon"].to_numpy(),
        depth=events["depth"].to_numpy(),
        magnitude=events["magnitude"].to_numpy(),
    )


def _events(path: Path) -> pd.DataFrame:
    """Without explosions and the like, and without the events that have no magnitude."""
    cells = csv_cells(path, contents(path), {*_NEEDED, "depth", "type", "id", "place"})
    require_columns(path, cells, _NEEDED, "Give the CSV of the USGS's earthquake catalogue.")
    if "type" in cells:
        cells = cells[cells["type"].str.strip().str.lower().isin(["earthquake", ""])]
    is_header = cells["time"] == "time"  # of a second download that was pasted below the first
    cells = cells[(cells["mag"] != "") & ~is_header]
    if not len(cells):
        raise refusal(path, "it has no earthquake with a magnitude. Widen the search that made it.")
    time, magnitude = times_in(path, cells, "time"), numbers_in(path, cells, "mag", -10, 10)
    blank = [""] * len(cells)
    names = [
        f"M{size:.1f} earthquake of {day}" + (f", {place}" if place else "")
        for size, day, place in zip(
            magnitude, np.datetime_as_string(time, "D"), cells.get("place", blank), strict=True
        )
    ]
    return pd.DataFrame({
        "id": list(cells.get("id", blank)),
        "name": names,
        "time": time,
        "lat": numbers_in(path, cells, "latitude", -90, 90),
        "lon": numbers_in(path, cells, "longitude", -360, 360),
        "depth": numbers_in(path, cells, "depth", _HIGHEST_KM, _DEEPEST_KM, optional=True),
        "magnitude": magnitude,
    })  # fmt: skip
