"""Which SoapySDR drivers are installed. Nothing here loads one, or looks for a radio."""

import ctypes
import ctypes.util
import os
from pathlib import Path

from .._native import _library_path

TEST_DRIVER = "ppmeq"
_PLUGIN_PATH = "SOAPY_SDR_PLUGIN_PATH"
# Drivers whose Debian package, or module file, is not named after them.
_OTHER_NAMES = {"lime": "lms7"}


def test_driver_folder() -> Path:
    """Where the test driver is, if it was built: beside our library."""
    folder = Path(_library_path()).resolve().parent / "SoapySDR"
    return next(iter(sorted(folder.glob("modules*"), reverse=True)), folder / "modules")


def find_test_driver() -> None:
    """Let SoapySDR find the test driver under any prefix. Call before the first device opens."""
    if not has_driver(TEST_DRIVER):
        folders = [os.environ.get(_PLUGIN_PATH), str(test_driver_folder())]
        os.environ[_PLUGIN_PATH] = os.pathsep.join(filter(None, folders))


def installed_modules() -> list[Path]:
    """The module files that SoapySDR would load."""
    name = ctypes.util.find_library("SoapySDR")
    if name is None:
        return []
    library = ctypes.CDLL(name)
    library.SoapySDR_listModules.restype = ctypes.POINTER(ctypes.c_char_p)
    count = ctypes.c_size_t()
    paths = library.SoapySDR_listModules(ctypes.byref(count))
    modules = [Path(os.fsdecode(paths[index])) for index in range(count.value)]
    library.SoapySDRStrings_clear(ctypes.byref(paths), count)
    return modules


def has_driver(name: str) -> bool:
    """Whether a module is named after this driver, as libHackRFSupport.so is after hackrf."""
    wanted = _OTHER_NAMES.get(name, name).lower()
    return any(wanted in module.name.lower() for module in installed_modules())


def package_for(name: str) -> str:
    """The Debian package of a driver."""
    return f"soapysdr-module-{_OTHER_NAMES.get(name, name)}"
