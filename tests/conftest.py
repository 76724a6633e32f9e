from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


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
