"""The checks behind `ppmeq doctor`. Each imports what it examines, which may be broken."""

import importlib
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from . import _startup

_PACKAGE = Path(__file__).absolute().parent
_A_BLOCK = "ppmeq_ppm_receiver.block.yml"
_SET_ENVIRONMENT = 'run eval "$(ppmeq doctor --env)" in the shell that starts GRC or your script'
_RADIOS = {"hackrf": "HackRF", "uhd": "USRP", "rtlsdr": "RTL-SDR"}
_SEARCH_SECONDS = 60


@dataclass(frozen=True)
class Check:
    """A finding. A fault stops `ppmeq`; a warning concerns one use; an absent part is optional."""

    name: str
    status: Literal["ok", "absent", "warning", "fault"]
    detail: str
    remedy: str | None = None


def check_installation() -> Iterator[Check]:
    """Every check that looks for no radio, less those that an earlier fault makes impossible."""
    yield Check("python", "ok", f"{sys.version.split()[0]}, {sys.executable}")
    gnuradio = _gnuradio()
    yield gnuradio
    if gnuradio.status == "fault":
        return
    yield _numpy()
    yield from map(_library, ("scipy", "matplotlib", "tqdm", "joblib", "threadpoolctl", "zfec"))
    yield _python_path()
    yield _grc_blocks()
    try:
        native = importlib.import_module("._native", __package__)
    except ImportError as error:
        yield Check("native", "fault", str(error), _startup.native_remedy(error))
        return
    yield Check("native", "ok", f"{native.__version__}, {_PACKAGE}")
    usable = ", ".join(native.instruction_sets())
    yield Check("simd", "ok", f"{native.instruction_set()} in use, of {usable}")
    yield from _drivers()


def environment() -> dict[str, Path]:
    """The folders that other programs need added to search paths, to find this installation."""
    wanted = {}
    if _python_path().status != "ok":
        wanted["PYTHONPATH"] = _PACKAGE.parents[1]
    if _gnuradio().status == "ok" and _grc_blocks().status != "ok" and (own := _own_blocks()):
        wanted["GRC_BLOCKS_PATH"] = own
    return wanted


def find_radios() -> Check:
    """Ask SoapySDR for every radio that its drivers can find, on the network too."""
    program = shutil.which("SoapySDRUtil")
    if program is None:
        return Check("radios", "fault", "no SoapySDRUtil on PATH", "apt install soapysdr-tools")
    try:
        result = subprocess.run(
            [program, "--find"], capture_output=True, errors="replace", timeout=_SEARCH_SECONDS
        )
    except subprocess.TimeoutExpired:
        detail = f"SoapySDRUtil gave no answer in {_SEARCH_SECONDS} s"
        return Check("radios", "fault", detail, "plug the radio in again")
    found = []
    for device in re.split(r"^Found device \d+$", result.stdout, flags=re.MULTILINE)[1:]:
        keys = dict(re.findall(r"^ +(\S+) = (.*)$", device, re.MULTILINE))
        arguments = ",".join(f"{key}={keys[key]}" for key in ("driver", "serial") if keys.get(key))
        found.append(f"{keys.get('label', 'a radio')} (--device {arguments})")
    if found:
        return Check("radios", "ok", "; ".join(found))
    if result.returncode not in (0, 1):  # 1 is its way to say that it found none
        detail = f"SoapySDRUtil failed with status {result.returncode}"
        return Check(
            "radios", "fault", detail, "run 'SoapySDRUtil --info' to see which driver fails"
        )
    remedy = "check the cable, that the radio's driver is installed, and your right to use USB"
    return Check("radios", "warning", "none found", remedy)


def _gnuradio() -> Check:
    try:
        from gnuradio import gr
    except ImportError as error:
        return Check("gnuradio", "fault", str(error), _startup.gnuradio_remedy())
    return Check("gnuradio", "ok", f"{gr.version()}, {Path(gr.__file__).parents[1]}")


def _numpy() -> Check:
    found = _library("numpy")
    if found.status != "ok":
        return found
    if clash := _startup.numpy_clash():
        return Check("numpy", "fault", clash, _startup.numpy_remedy())
    if hidden := _startup.hidden_numpy_version():
        detail = f"{found.detail} hides GNU Radio's NumPy {hidden}"
        return Check("numpy", "warning", detail, _startup.numpy_remedy())
    return found


def _library(name: str) -> Check:
    try:
        module = importlib.import_module(name)
    except (ImportError, AttributeError, ValueError) as error:  # the last two: another NumPy's ABI
        return Check(name, "fault", str(error), f"apt install python3-{name}")
    return Check(name, "ok", f"{module.__version__}, {Path(str(module.__file__)).parent}")


def _python_path() -> Check:
    """GRC runs flowgraphs with GNU Radio's Python, which knows neither our venv nor our prefix."""
    python = sys.executable
    if sys.prefix != sys.base_prefix:
        python = str(Path(sys.base_prefix, "bin", f"python3.{sys.version_info.minor}"))
    code = "import importlib.util as u; print(u.find_spec('gnuradio.ppmeq').origin, end='')"
    result = subprocess.run([python, "-c", code], capture_output=True, cwd="/")
    if result.returncode != 0:
        detail = f"{python}, which runs flowgraphs, does not find {_PACKAGE}"
        return Check("python-path", "warning", detail, _SET_ENVIRONMENT)
    found = Path(os.fsdecode(result.stdout)).parent
    if found.resolve() != _PACKAGE.resolve():
        detail = f"{python}, which runs flowgraphs, finds another copy first: {found}"
        return Check("python-path", "warning", detail, f"remove that copy, or {_SET_ENVIRONMENT}")
    return Check("python-path", "ok", f"{python} finds the package")


def _grc_blocks() -> Check:
    from gnuradio import gr

    settings = [gr.prefs().get_string("grc", f"{s}_blocks_path", "") for s in ("local", "global")]
    entries = os.pathsep.join([os.environ.get("GRC_BLOCKS_PATH", ""), *settings]).split(os.pathsep)
    folders = [Path(entry).resolve() for entry in entries if entry]
    seen = sorted({file.parent for folder in folders for file in folder.rglob(_A_BLOCK)})
    own = _own_blocks()
    if own and own not in seen:
        return Check("grc", "warning", f"GRC does not look in {own}", _SET_ENVIRONMENT)
    if not seen:
        return Check("grc", "warning", "the block files are missing", "install gr-ppmeq again")
    if len(seen) > 1:
        detail = f"GRC finds the blocks more than once: {', '.join(map(str, seen))}"
        return Check("grc", "warning", detail, "uninstall the copies that you do not use")
    return Check("grc", "ok", f"GRC finds the blocks in {seen[0]}")


def _own_blocks() -> Path | None:
    """The GRC files of this installation, or of the checkout that this file is in."""
    for parent in Path(__file__).resolve().parents:
        for folder in (parent / "share/gnuradio/grc/blocks", parent / "grc"):
            if (folder / _A_BLOCK).is_file():
                return folder.resolve()
    return None


def _drivers() -> Iterator[Check]:
    try:
        importlib.import_module("gnuradio.soapy")
        from .radio import drivers
    except ImportError as error:
        yield Check("soapy", "warning", str(error), "for radios, install GNU Radio with gr-soapy")
        return
    modules = [module.name for module in drivers.installed_modules()]
    yield Check("soapy", "ok", f"modules: {', '.join(modules) or 'none'}")
    for name, radio in _RADIOS.items():
        if drivers.has_driver(name):
            yield Check(name, "ok", f"the {radio} driver is installed")
        else:
            remedy = f"apt install {drivers.package_for(name)}"
            yield Check(name, "absent", f"no {radio} driver", remedy)
    module = drivers.test_driver_folder() / "libppmeqSupport.so"
    if module.is_file():
        yield Check("test-driver", "ok", str(module))
    else:
        remedy = f"apt install libsoapysdr-dev, then {_startup.REBUILD}"
        yield Check("test-driver", "absent", f"no {module}", remedy)
