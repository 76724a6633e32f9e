"""What examples there are, and how to get one's tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from seawall.network.arguments import require_count
from seawall.network.problems import InputError

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Example:
    description: str
    sizes: tuple[str, ...] = ()
    """The named sizes; empty where the example has only one."""
    default_size: str | None = None
    gap: float = 1e-4
    """A gap to which the default size solves while one waits."""
    seeded: bool = False
    other_sizes: str = ""
    """The form of any further sizes, for people."""


CATALOGUE: Mapping[str, Example] = MappingProxyType(
    {
        "demo": Example("A US importer, surprised by a canal delay, a port strike and storms", gap=1e-3),
        "tiny": Example("Two sites, two customers and one flood: small enough to check by hand"),
        "blank": Example("Every table with its headers and no rows, to fill in"),
        "regional": Example(
            "US cities under regional outages, at any size: sites x cities x outages",
            ("20x49x30", "40x88x200", "75x150x500", "200x5000x0"),
            "20x49x30",
            gap=1e-3,
            seeded=True,
            other_sizes="any SITESxCITIESxOUTAGES",
        ),
        "company": Example(
            "Suppliers, plants and DCs, with several products and twelve months, at any size",
            ("s", "m", "l"),
            "m",
            gap=5e-3,
            seeded=True,
            other_sizes='any DCSxCUSTOMERSxPRODUCTSxDISRUPTIONS; "m-transit" adds weeks at sea and surprise',
        ),
        "rabbani": Example("Lasting loss and reinforcement (Rabbani et al., 2020)", seeded=True),
        "aldrighetti": Example(
            "Protection and repair, without probabilities (Aldrighetti et al., 2021)",
            ("5x13", "21x48", "24x36", "42x84"),
            "5x13",
            gap=1e-2,
            seeded=True,
            other_sizes="any SITESxCUSTOMERS",
        ),
        "fattahi": Example(
            "Pooled inventory and a resilience metric (Fattahi et al., 2020)",
            tuple(f"P{number}" for number in range(1, 16)),
            "P1",
            gap=1e-2,
            seeded=True,
            other_sizes='any of them with hazards in place of scenarios, as in "P3-hazards"',
        ),
        "iran": Example(
            "Iran's provinces under earthquakes and floods (after Fattahi et al., 2020)",
            gap=2e-2,
            seeded=True,
        ),
        "sadrabadi": Example(
            "Five tiers with reserves, surge and routes (Dehghani Sadrabadi et al., 2021)",
            ("1", "2", "3"),
            "1",
            gap=1e-3,
            seeded=True,
        ),
    }
)
NAMES = tuple(CATALOGUE)


def tables(name: str, size: str | int | None = None, seed: int | None = 0) -> dict[str, "pd.DataFrame"]:
    """An example's tables, settings included. The same name, size and seed give the same tables."""
    key = str(name).strip().lower()
    if key not in CATALOGUE:
        from seawall.reading.text import did_you_mean
        from seawall.text import quoted

        hint = f"{did_you_mean(key, NAMES)} The examples: {', '.join(NAMES)}.".strip()
        raise InputError(f"there is no example {quoted(name)}. {hint}")
    example = CATALOGUE[key]
    arguments: dict[str, Any] = {}
    if example.sizes:
        arguments["size"] = example.default_size if size is None else str(size).strip()
    elif size is not None:
        sized = ", ".join(other for other in NAMES if CATALOGUE[other].sizes)
        raise InputError(
            f'the example "{key}" has only one size. Leave the size out, or use one of: {sized}.'
        )
    if seed is not None:
        require_count("the seed", seed, low=0)
    if example.seeded:
        arguments["seed"] = int(seed or 0)
    elif seed:
        seeded = ", ".join(other for other in NAMES if CATALOGUE[other].seeded)
        raise InputError(
            f'nothing in the example "{key}" is random. Leave the seed out, or use one of: {seeded}.'
        )
    if key == "blank":
        from seawall.reading import blank_tables

        return blank_tables()
    return dict(import_module(f"seawall.examples.{key}").generate(**arguments))
