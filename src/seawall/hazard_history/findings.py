"""What the hits come to: for each site, each pair of sites and each event, and how well the scenarios fit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from seawall.hazard_history.catalogues import YEAR_DAYS
from seawall.hazard_history.horizons import Horizons
from seawall.hazard_history.reduction import TAIL_LEVELS, Choice, days_out, every, tail_mean
from seawall.hazard_history.simulation import Simulation
from seawall.hazard_history.vulnerability import STATES, Vulnerability
from seawall.network.model import Floats, Network

MOST_PAIRS, MOST_EVENTS = 25, 25
BLIND_SPOTS = (
    "Storm surge, rain and river floods are not counted, so storms such as Katrina, Sandy and Harvey did far "
    "more harm than they do here. Nor are fire, tornadoes, winter storms, tsunamis and landslides.",
    "Only sites are hit. Ports, roads, customers and suppliers that are not sites are not.",
    "Great earthquakes are too rare for the record, so Seattle and Memphis, for example, look too safe.",
    "A few decades are a small sample, and the climate is changing. Shifting the events evens out luck, but "
    "adds no event stronger than those on record.",
    "One kind of building on ordinary ground is assumed, unless the vulnerability table says more.",
)


@dataclass(frozen=True)
class Findings:
    """`simulation` is what the scenarios come from. For an exact replay, it is `recorded` itself."""

    network: Network
    """The copy, with its scenarios."""
    simulation: Simulation
    recorded: Simulation
    vulnerability: Vulnerability
    horizons: Horizons
    choice: Choice
    notes: list[str]

    @property
    def exact(self) -> bool:
        return self.simulation is self.recorded

    def sites(self) -> pd.DataFrame:
        """For each site that is not closed, worst first.

        The first figures are for a year. The others are for one horizon: in all that were simulated, and in
        the scenarios.
        """
        sites, hits, years = self.network.sites, self.simulation.hits, self.simulation.years
        count = len(sites)

        def yearly_chance(rows: pd.DataFrame) -> Floats:
            site_years = np.unique(rows["day"] // YEAR_DAYS * count + rows["site"]).astype(np.int64)
            return np.bincount(site_years % count, minlength=count) / years

        table = pd.DataFrame({
            "site": sites.names,
            "yearly_chance": yearly_chance(hits),
            "yearly_chance_of_damage": yearly_chance(hits[hits["state"] > 0]),
            "yearly_days_out": np.bincount(hits["site"], hits["days_lost"], count) / years,
            "recorded_hits": np.bincount(self.recorded.hits["site"], minlength=count),
        })  # fmt: skip
        for name, choice in (("horizon", every(self.horizons)), ("scenario", self.choice)):
            days = days_out(self.horizons, choice, count)
            table[f"{name}_chance"] = choice.probabilities @ (days > 0)
            table[f"{name}_days_out"] = choice.probabilities @ days
        return table[~sites.must_close].sort_values("yearly_days_out", ascending=False, kind="stable")

    def pairs(self) -> pd.DataFrame:
        """The sites that one event most often puts out together. `share` is of the rarer one's hits."""
        hits, names = self.simulation.hits[["occurrence", "site", "day"]], np.array(self.network.sites.names)
        struck = np.zeros((hits["occurrence"].nunique(), len(names)), np.float32)
        struck[hits["occurrence"], hits["site"]] = 1
        together = (struck.T @ struck).astype(float)
        above = np.triu(together, 1)
        best = np.argsort(-above, axis=None, kind="stable")[: min(MOST_PAIRS, np.count_nonzero(above))]
        one, other = np.unravel_index(best, above.shape)
        year = (hits.groupby("occurrence")["day"].min() // YEAR_DAYS).to_numpy()
        years = [len(set(year[struck[:, a] * struck[:, b] > 0])) for a, b in zip(one, other, strict=True)]
        table = pd.DataFrame({
            "site": names[one],
            "other_site": names[other],
            "yearly_chance": np.array(years) / self.simulation.years,
            "share": together[one, other] / np.minimum(together[one, one], together[other, other]),
        })  # fmt: skip
        return table.sort_values("yearly_chance", ascending=False, kind="stable", ignore_index=True)

    def events(self, simulation: Simulation) -> pd.DataFrame:
        """The events with the most days out at all sites together, each in the pass in which it was worst."""
        hits, names = simulation.hits, self.network.sites.names
        totals = hits.groupby(["occurrence", "record", "event"])["days_lost"].sum().reset_index()
        totals = totals.sort_values("days_lost", ascending=False, kind="stable")
        rows = []
        for occurrence, record, event, days in (
            totals.drop_duplicates(["record", "event"]).head(MOST_EVENTS).itertuples(index=False)
        ):
            own = hits[hits["occurrence"] == occurrence].sort_values(
                "days_lost", ascending=False, kind="stable"
            )
            catalogue = simulation.records[record].catalogue
            rows.append((
                str(catalogue.names[event]), str(catalogue.ids[event]), days, STATES[own["state"].max()],
                [names[site] for site in own["site"]], record, event,
            ))  # fmt: skip
        return pd.DataFrame(
            rows, columns=["event", "id", "days_out", "worst_state", "sites", "record", "index"]
        )

    def tail(self) -> pd.DataFrame:
        """The mean of a horizon's days out at all sites together: over all outcomes, and over the worst."""
        levels = (0.0, *TAIL_LEVELS)
        table = pd.DataFrame({"worst_share": [round(1 - level, 9) for level in levels]})
        for name, choice in (("horizon", every(self.horizons)), ("scenario", self.choice)):
            total = days_out(self.horizons, choice, len(self.network.sites)).sum(axis=1)
            table[f"{name}_days_out"] = [tail_mean(total, choice.probabilities, level) for level in levels]
        return table
