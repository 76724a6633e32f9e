"""Hits from a history of events that the end of the horizon cuts short."""

import pandas as pd
import pytest

import seawall


def test_late_events_share_one_warning():
    hits = {"scenario": "storm", "site": ["A", "B"], "start": 2, "duration": 5, "event": ["Ida", "Ian"]}
    tables = {
        "sites": pd.DataFrame({"site": ["A", "B"]}),
        "customers": pd.DataFrame({"customer": ["Ash"], "demand": 1, "penalty": 9}),
        "lanes": pd.DataFrame({"origin": ["A", "B"], "destination": "Ash", "cost": 1}),
        "scenarios": pd.DataFrame({"scenario": ["storm"], "probability": 0.1}),
        "disruptions": pd.DataFrame(hits),
        "settings": {"periods": 3, "period_days": 7},
    }
    with pytest.warns(seawall.InputWarning) as caught:
        seawall.read(tables)
    (late,) = [str(each.message) for each in caught if "too little" in str(each.message)]
    assert '"Ida", "Ian"' in late and "2 rows" in late and "earlier" not in late
