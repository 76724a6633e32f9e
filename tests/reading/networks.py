"""Small networks written as text, for the reader's tests."""

import io

import pandas as pd

from seawall.reading import inspect

BASE = {
    "sites": "site,tier,fixed_cost,capacity\nLyon,dc,1200.5,100\nLille,dc,900,80",
    "customers": "customer,demand\nParis,30\nNice,20",
    "lanes": "origin,destination,cost\nLyon,Paris,4\nLyon,Nice,3.5\nLille,Paris,2\nLille,Nice,9",
}
STORM = "scenario,probability\nstorm,0.1"


def save(folder, **tables):
    """The base network with some tables replaced by text or bytes, or removed by None."""
    folder.mkdir(exist_ok=True)
    for name, content in (BASE | tables).items():
        if content is not None:
            data = content if isinstance(content, bytes) else content.encode()
            (folder / (name if "." in name else f"{name}.csv")).write_bytes(data)
    return folder


def frames(**tables):
    return {
        name: pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)
        for name, text in (BASE | tables).items()
        if text is not None
    }


def sound(source, settings=None):
    found = inspect(source, settings)
    assert not found.errors, "\n".join(map(str, found.errors))
    return found.network


def contents(network):
    """All that was read, without row numbers."""
    tables = {name: frame.to_csv(index=False) for name, frame in network.source_tables.items()}
    return tables, network.settings


def said(problems):
    return "\n".join(map(str, problems))
