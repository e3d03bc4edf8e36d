import os
from pathlib import Path

import numpy as np
import pytest
from gnuradio import ppmeq
from gnuradio.ppmeq.radio import drivers
from hypothesis import settings

ROOT = Path(__file__).resolve().parent.parent

# No SoapySDR module but our own is loaded: some search the network for radios.
os.environ["SOAPY_SDR_ROOT"] = str(ROOT / "tests" / "no-such-folder")
os.environ["SOAPY_SDR_PLUGIN_PATH"] = str(drivers.test_driver_folder())

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The sanitizers take longest, so they start first, while other workers run the rest."""
    items.sort(key=lambda item: item.path.name != "test_sanitizers.py")


@pytest.fixture(scope="session", autouse=True)
def state_folder(tmp_path_factory):
    """Keeps the runs that tests save out of the user's home."""
    os.environ["XDG_STATE_HOME"] = str(tmp_path_factory.mktemp("state"))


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


@pytest.fixture(params=ppmeq.instruction_sets())
def instruction_set(request):
    """Each set of kernels that this processor can run, the portable one among them."""
    ppmeq.set_instruction_set(request.param)
    yield request.param
    ppmeq.set_instruction_set(ppmeq.instruction_sets()[0])


@pytest.fixture
def rng():
    return np.random.default_rng(20070)
