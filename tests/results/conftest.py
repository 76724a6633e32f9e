from pathlib import Path

import pytest

from seawall.reading import read
from seawall.results.saving import storage


@pytest.fixture(scope="session")
def stored():
    """A network that uses every result table, and its results as release 0.1 wrote them. Never regenerate."""
    return Path(__file__).parent / "stored"


@pytest.fixture(scope="session")
def outcome(stored):
    results = stored / "results-0.1"
    return storage.load(results, read(stored / "network", storage.stored_settings(results)))
