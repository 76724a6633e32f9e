"""The public benchmark problems, as Seawall's tables. The data are read in place, from ../shared/data."""

from pathlib import Path

import numpy as np
import pandas as pd

SHARED = Path(__file__).resolve().parents[2] / "shared"
DATA = SHARED / "data"
CASES = SHARED / "cases"

Tables = dict[str, pd.DataFrame]


def _location(
    capacity: np.ndarray, fixed: np.ndarray, demand: np.ndarray, cost: np.ndarray, whole: bool
) -> Tables:
    """`cost` is by (customer, site), for all of the customer's demand."""
    sites, customers = (
        np.array([f"{kind}{i + 1}" for i in range(len(a))]) for kind, a in (("F", fixed), ("C", demand))
    )
    lanes = {
        "origin": np.tile(sites, len(customers)),
        "destination": np.repeat(customers, len(sites)),
        "cost": (cost / demand[:, None]).ravel(),
    }
    return {
        "sites": pd.DataFrame({"site": sites, "capacity": capacity, "fixed_cost": fixed}),
        "customers": pd.DataFrame({"customer": customers, "demand": demand, "single_source": whole}),
        "lanes": pd.DataFrame(lanes),
    }


def optima(collection: str) -> dict[str, float]:
    """The published optima of "orlib_cap" or "holmberg"."""
    return pd.read_csv(DATA / collection / "optima.csv").set_index("instance")["optimum"].to_dict()


def orlib(name: str) -> Tables:
    """One of Beasley's capacitated warehouse problems."""
    row = pd.read_csv(DATA / "orlib_cap" / "optima.csv").set_index("instance").loc[name]
    text = (
        (DATA / "orlib_cap" / row["file"]).read_text().replace("capacity", str(row["capacity_to_substitute"]))
    )
    numbers = np.array(text.split(), dtype=float)
    sites = int(numbers[0])
    capacity, fixed = numbers[2 : 2 + 2 * sites].reshape(-1, 2).T
    rest = numbers[2 + 2 * sites :].reshape(-1, sites + 1)
    return _location(capacity, fixed, rest[:, 0], rest[:, 1:], whole=False)


def holmberg(name: str) -> Tables:
    """One of Holmberg, Rönnqvist and Yuan's single-source problems."""
    numbers = np.array((DATA / "holmberg" / f"{name}.txt").read_text().split(), dtype=float)
    sites, customers = numbers[:2].astype(int)
    capacity, fixed, demand, cost = np.split(numbers[2:], np.cumsum([sites, sites, customers]))
    return _location(capacity, fixed, demand, cost.reshape(customers, sites), whole=True)


def regional(sites: int, cities: int, outages: int, seed: int = 0) -> Tables:
    """Daskin's cities, the largest as sites in two sizes. Each outage strikes the sites near a random one."""
    nodes, rng = pd.read_csv(DATA / "daskin" / f"nodes{cities}.csv"), np.random.default_rng(seed)
    places = nodes[["lat", "lon"]]
    names = np.array([f"DC{i + 1}" for i in range(sites)])
    small = round(nodes["demand"].sum() / 10)
    options = pd.concat(
        pd.DataFrame(
            {
                "site": names,
                "option": option,
                "capacity": small * size,
                "fixed_cost": nodes["fixed_cost"][:sites] * price,
            }
        )
        for option, size, price in (("small", 1, 1.0), ("large", 2, 1.6))
    )
    lat, lon = np.radians(places[:sites].to_numpy().T)
    centre = rng.integers(sites, size=outages)[:, None]
    cosine = np.sin(lat) * np.sin(lat[centre]) + np.cos(lat) * np.cos(lat[centre]) * np.cos(lon - lon[centre])
    near = 3958.8 * np.arccos(np.minimum(cosine, 1.0)) <= rng.uniform(150, 600, (outages, 1))
    outage, site = np.nonzero(near)
    scenarios = np.array([f"s{i + 1}" for i in range(outages)])
    return {
        "sites": places[:sites].assign(site=names),
        "options": options,
        "customers": places.assign(customer=[f"C{i + 1}" for i in range(cities)], demand=nodes["demand"]),
        "scenarios": pd.DataFrame(
            {
                "scenario": scenarios,
                "probability": 0.5 / outages,
                "demand_factor": rng.uniform(0.9, 1.2, outages).round(2),
            }
        ),
        "disruptions": pd.DataFrame(
            {
                "scenario": scenarios[outage],
                "site": names[site],
                "severity": rng.choice([0.5, 1.0], len(site)),
            }
        ),
        "settings": pd.DataFrame(
            {"setting": ["cost_per_distance", "distance_unit", "penalty"], "value": ["1", "mi", "3000"]}
        ),
    }


def scattered(sites: int, customers: int, seed: int = 0) -> Tables:
    """No disruption: Cornuéjols, Sridharan and Thizy's recipe, with five times the capacity that is
    needed."""
    rng = np.random.default_rng(seed)
    demand, capacity = rng.uniform(5, 35, customers).round(), rng.uniform(10, 160, sites)
    capacity = (capacity * 5 * demand.sum() / capacity.sum()).round()
    fixed = (rng.uniform(0, 90, sites) + rng.uniform(100, 110, sites) * np.sqrt(capacity)).round()

    def placed(count: int) -> pd.DataFrame:
        return pd.DataFrame({"lat": rng.uniform(-4.5, 4.5, count), "lon": rng.uniform(0, 9, count)}).round(4)

    return {
        "sites": placed(sites).assign(
            site=[f"F{i + 1}" for i in range(sites)], capacity=capacity, fixed_cost=fixed
        ),
        "customers": placed(customers).assign(
            customer=[f"C{i + 1}" for i in range(customers)], demand=demand
        ),
        "settings": pd.DataFrame({"setting": ["cost_per_distance"], "value": ["0.01"]}),
    }
