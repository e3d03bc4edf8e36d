import os
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).resolve().parent.parent

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_dir():
    """The public recordings and channels, which are kept outside the project."""
    path = Path(os.environ.get("PPMEQ_DATA", ROOT.parent / "shared" / "data"))
    if not path.is_dir():
        reason = f"no public data in {path}; set PPMEQ_DATA"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return path
