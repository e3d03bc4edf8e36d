"""Load what the package stands on, and say what to do when that fails.

Only the standard library is imported here, so that `ppmeq doctor` can use it on a broken system.
"""

from __future__ import annotations

import importlib
import importlib.machinery
import importlib.util
import re
import sys
from pathlib import Path

REBUILD = "build gr-ppmeq again in an empty build folder, and install it"
_PACKAGE = Path(__file__).parent


def load_native() -> None:
    """Import GNU Radio and the native module, or raise an `ImportError` that gives the remedy."""
    try:
        importlib.import_module("gnuradio.gr")
    except ImportError as error:
        raise _failure(f"cannot import GNU Radio: {error}", gnuradio_remedy()) from error
    if clash := numpy_clash():
        raise _failure(clash, numpy_remedy())
    try:
        importlib.import_module("._native", __package__)
    except ImportError as error:
        raise _failure(f"cannot load the native module: {error}", native_remedy(error)) from error


def gnuradio_remedy() -> str:
    """What to do when GNU Radio does not import."""
    if _found("gnuradio.gr"):
        if hidden_numpy_version() is not None:
            return numpy_remedy()
        return "install GNU Radio again, or run the Python that it was built for"
    if sys.prefix == sys.base_prefix:
        return "install GNU Radio (apt install gnuradio), and run the Python that has it"
    return (
        "use a venv that can see GNU Radio, which this one cannot: make it with GNU Radio's "
        "Python, as in '/usr/bin/python3 -m venv --system-site-packages VENV'"
    )


def native_remedy(error: ImportError) -> str:
    """What to do about an error from importing the native module."""
    if isinstance(error, ModuleNotFoundError):
        built = [path.name for path in _PACKAGE.glob("_native.*.so")]
        if built:
            suffix = importlib.machinery.EXTENSION_SUFFIXES[0]
            return f"run the Python that {built[0]} is for (this one needs {suffix}), or {REBUILD}"
        return f"install gr-ppmeq: {_PACKAGE} has no compiled part"
    if "unknown base type" in str(error):
        return (
            f"{REBUILD}, with the pybind11 and compiler that 'gnuradio-config-info --pybind --cxx' "
            "names"
        )
    if missing := re.match(r"(\S+): cannot open shared object", str(error)):
        if "ppmeq" in missing[1]:
            return f"install gr-ppmeq again: {missing[1]} was moved or removed"
        return f"install {missing[1]}; if an upgrade has replaced it, {REBUILD}"
    if "undefined symbol" in str(error):
        return f"take any other libgnuradio-ppmeq off LD_LIBRARY_PATH, or {REBUILD}"
    return REBUILD


def hidden_numpy_version() -> str | None:
    """The version of the NumPy beside GNU Radio, if another one is imported in its place."""
    gnuradio, numpy = _found("gnuradio.gr"), _found("numpy")
    if gnuradio is None or numpy is None or gnuradio.parents[2] == numpy.parents[1]:
        return None
    from importlib import metadata  # slow to import, and seldom needed

    beside = metadata.distributions(name="numpy", path=[str(gnuradio.parents[2])])
    return next((distribution.version for distribution in beside), None)


def numpy_clash() -> str | None:
    """Describe a NumPy too new for GNU Radio's bindings, which would misread its arrays."""
    hidden = hidden_numpy_version()
    if hidden is None:
        return None
    numpy = importlib.import_module("numpy")
    if int(numpy.__version__.split(".")[0]) <= int(hidden.split(".")[0]):
        return None
    return f"NumPy {numpy.__version__} in {numpy.__path__[0]} hides GNU Radio's NumPy {hidden}"


def numpy_remedy() -> str:
    """What to do about a NumPy in front of GNU Radio's."""
    return f"remove the NumPy that hides GNU Radio's: {sys.executable} -m pip uninstall numpy"


def _failure(cause: str, remedy: str) -> ImportError:
    return ImportError(f"{cause}\nTo mend it, {remedy}")


def _found(name: str) -> Path | None:
    """The file that importing `name` would run."""
    try:
        spec = importlib.util.find_spec(name)
    except ImportError:
        return None
    return Path(spec.origin).resolve() if spec and spec.origin else None
