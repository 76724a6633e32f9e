import pytest

from seawall.api.hazards import Request, derive

PLACES = {
    "Miami": (25.77, -80.19), "Houston": (29.76, -95.37), "Savannah": (32.08, -81.09),
    "Atlanta": (33.75, -84.39), "Homestead": (25.47, -80.48), "Tampa": (27.95, -82.46),
    "Tehran": (35.69, 51.39),
}  # fmt: skip


@pytest.fixture
def network():
    """Makes the tables of a network of 52 weeks with sites at these places."""

    def make(*names, settings=None, **columns):
        lat, lon = zip(*(PLACES[name] for name in names), strict=True)
        return {
            "sites": {"site": names, "lat": lat, "lon": lon, "capacity": [10] * len(names)} | columns,
            "customers": {"customer": ["Market"], "lat": [30.0], "lon": [-85.0], "demand": [10]},
            "settings": {"periods": 52, "period_days": 7, "penalty": 100, "cost_per_distance": 0.001}
            | (settings or {}),
        }

    return make


@pytest.fixture
def found():
    return lambda tables, **request: derive(tables, Request(**request), None, None)


@pytest.fixture
def storms(tmp_path):
    """Writes a HURDAT2 file of storms that pass straight over Miami, each given as (name, date, knots)."""

    def write(*given, radii=()):
        lines = []
        for number, (name, date, knots) in enumerate(given, 1):
            lines.append(f"AL{number:02}{date[:4]},{name:>19},      3,")
            figures = ", ".join(map(str, [knots, -999, *(radii or [-999] * 13)]))
            lines += [
                f"{date}, {hour:02}00,  , HU, 25.8N,  {lon}W, {figures}"
                for hour, lon in ((0, 79.2), (6, 80.2), (12, 81.2))
            ]
        path = tmp_path / "hurdat2.txt"
        path.write_text("\n".join(lines) + "\n")
        return path

    return write
