import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public data files."""
    folder = os.environ.get("SUBCOVER_DATA")
    if not folder or not Path(folder).is_dir():
        if os.environ.get("SUBCOVER_NO_SKIPS"):
            pytest.fail("SUBCOVER_DATA does not name the folder of public data")
        pytest.skip("set SUBCOVER_DATA to the folder of public data")
    return Path(folder).resolve()
