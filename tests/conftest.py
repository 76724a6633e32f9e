import os
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: takes many seconds, so it runs only with SEAWALL_SLOW=1")


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not os.environ.get("SEAWALL_SLOW"):
        pytest.skip("runs with SEAWALL_SLOW=1")


@pytest.fixture(scope="session")
def cases():
    """The networks with known answers that the project carries."""
    return Path(__file__).parent / "cases"


@pytest.fixture(scope="session")
def shared():
    """Public data and larger networks, which are not the project's to distribute."""
    if not SHARED.is_dir():
        pytest.skip("needs the public data in ../shared")
    return SHARED
