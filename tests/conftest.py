import os
from collections import Counter
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: takes many seconds, so it runs only with SEAWALL_SLOW=1")
    config.addinivalue_line("markers", "sampled: every third case runs by default, and the others are slow")


def pytest_collection_modifyitems(items):
    if os.environ.get("SEAWALL_SLOW"):
        return
    is_sweep = bool(os.environ.get("SEAWALL_SEEDS"))
    cases_seen = Counter()
    for item in items:
        test = item.nodeid.partition("[")[0]
        is_passed_over = item.get_closest_marker("sampled") and cases_seen[test] % 3 and not is_sweep
        if is_passed_over or item.get_closest_marker("slow"):
            item.add_marker(pytest.mark.skip("runs with SEAWALL_SLOW=1"))
        cases_seen[test] += 1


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
