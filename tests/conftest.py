import gc
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    # The libraries and the collected tests hold no garbage, so do not keep scanning them.
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)


@pytest.fixture
def shared():
    """The folder of third-party graphs beside the checkout; tests that need it skip without it."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("no ../shared folder")
    return folder
