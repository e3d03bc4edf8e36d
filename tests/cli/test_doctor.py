import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import gr, ppmeq
from gnuradio.ppmeq.cli.main import main

PACKAGE = Path(ppmeq.__file__).parent
TWO_RADIOS = """\
######################################################
##     Soapy SDR -- the SDR abstraction library     ##
######################################################

Found device 0
  driver = hackrf
  label = HackRF One #0 1234
  serial = 00001234

Found device 1
  driver = rtlsdr
  label = Generic RTL2832U

"""


@pytest.fixture(autouse=True)
def soapy_util(tmp_path, monkeypatch):
    """Puts a fake SoapySDRUtil alone on PATH, so that nothing looks for a real radio."""
    program = tmp_path / "path" / "SoapySDRUtil"
    program.parent.mkdir()
    monkeypatch.setenv("PATH", str(program.parent))

    def answer(text, status=0):
        program.write_text(f'#!/bin/sh\necho "$@" >"$0.called"\necho "{text}"\nexit {status}\n')
        program.chmod(0o755)
        return program.with_suffix(".called")

    return answer


@pytest.fixture
def copy(tmp_path):
    """The package of a second build tree, there to be broken."""
    if "PPMEQ_BUILD_DIR" not in os.environ:
        pytest.skip("needs the build tree: run it with ./run test")
    shutil.copytree(Path(os.environ["PPMEQ_BUILD_DIR"], "bin"), tmp_path / "a b" / "bin")
    return shutil.copytree(PACKAGE, tmp_path / "a b/python/gnuradio/ppmeq", symlinks=True)


def launch(package, *arguments, python=sys.executable):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    command = [python, package.parents[2] / "bin" / "ppmeq", *arguments]
    return subprocess.run(command, capture_output=True, text=True, env=environment)


def by_name(output):
    return {check["name"]: check for check in json.loads(output)["checks"]}


def examine(capsys, *options, status=0):
    assert main(["doctor", "--json", *options]) == status
    return by_name(capsys.readouterr().out)


def assert_explained(package, check, remedy, **options):
    """Any command fails with the remedy and no traceback; the doctor still runs, and gives it."""
    failed = launch(package, "demo", **options)
    assert failed.returncode == 1
    assert remedy in failed.stderr
    assert "Traceback" not in failed.stderr
    examined = launch(package, "doctor", "--json", **options)
    assert examined.returncode == 1
    found = by_name(examined.stdout)[check]
    assert found["status"] == "fault"
    assert remedy in found["remedy"]


def test_a_sound_installation_passes_and_no_radio_is_looked_for(capsys, soapy_util):
    called = soapy_util(TWO_RADIOS)
    checks = examine(capsys)
    assert gr.version() in checks["gnuradio"]["detail"]
    assert np.__version__ in checks["numpy"]["detail"]
    assert checks["simd"]["detail"].startswith(ppmeq.instruction_set())
    assert checks["test-driver"]["status"] == "ok"
    assert "radios" not in checks
    assert not called.exists()


def test_a_missing_driver_is_given_its_package(capsys, monkeypatch):
    modules = [Path("modules0.8/libHackRFSupport.so")]
    monkeypatch.setattr("gnuradio.ppmeq.radio.drivers.installed_modules", lambda: modules)
    assert main(["doctor"]) == 0
    table = capsys.readouterr().out
    assert "apt install soapysdr-module-uhd" in table
    assert "apt install soapysdr-module-rtlsdr" in table
    assert "soapysdr-module-hackrf" not in table


def test_radios_are_listed_with_their_device_arguments(capsys, soapy_util):
    called = soapy_util(TWO_RADIOS)
    assert examine(capsys, "--radios")["radios"]["detail"] == (
        "HackRF One #0 1234 (--device driver=hackrf,serial=00001234); "
        "Generic RTL2832U (--device driver=rtlsdr)"
    )
    assert called.read_text() == "--find\n"


def test_no_radio_is_a_warning_and_no_search_is_a_fault(capsys, soapy_util):
    assert "soapysdr-tools" in examine(capsys, "--radios", status=1)["radios"]["remedy"]
    soapy_util("No devices found!", status=1)
    assert examine(capsys, "--radios")["radios"]["status"] == "warning"
    soapy_util("", status=139)
    assert "139" in examine(capsys, "--radios", status=1)["radios"]["detail"]


def test_a_second_copy_of_the_blocks_is_named(capsys, monkeypatch, tmp_path):
    ours = Path(__file__).resolve().parents[2] / "grc"
    shutil.copytree(ours, tmp_path / "old")
    monkeypatch.setenv("GRC_BLOCKS_PATH", f"{ours}:{tmp_path / 'old'}")
    check = examine(capsys)["grc"]
    assert check["status"] == "warning"
    assert str(tmp_path / "old") in check["detail"]


@pytest.mark.parametrize("before", ["", "/else where"])
def test_env_extends_the_search_paths(copy, before):
    script = launch(copy, "doctor", "--env").stdout + 'echo "$PYTHONPATH"'
    shown = subprocess.check_output(
        ["/bin/sh", "-c", script], env={"PYTHONPATH": before}, text=True
    )
    assert shown.rstrip("\n").split(":") == [str(copy.parents[1]), *filter(None, [before])]


def test_env_goes_with_no_other_option(capsys):
    assert main(["doctor", "--env", "--json"]) == 2
    assert "--env" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("error", "remedy"),
    [
        ('generic_type: type "x" referenced unknown base type "gr::block"', "--pybind"),
        ("libgnuradio-runtime.so.3.10.1: cannot open shared object file", "if an upgrade"),
        ("_native.so: undefined symbol: _ZN2gr5ppmeq", "LD_LIBRARY_PATH"),
    ],
)
def test_a_native_module_that_does_not_load_is_explained(copy, error, remedy):
    next(copy.glob("_native.*.so")).unlink()
    (copy / "_native.py").write_text(f"raise ImportError({error!r})")
    assert_explained(copy, "native", remedy)


def test_a_native_module_for_another_python_is_explained(copy):
    next(copy.glob("_native.*.so")).rename(copy / "_native.cpython-38-x86_64-linux-gnu.so")
    assert_explained(copy, "native", "_native.cpython-38")


def test_a_venv_that_cannot_see_gnu_radio_is_explained(copy, tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv"], check=True)
    assert_explained(
        copy, "gnuradio", "--system-site-packages", python=tmp_path / "venv/bin/python"
    )


def test_a_newer_numpy_in_front_of_gnu_radios_is_refused(copy):
    # The system's NumPy, found in another folder and claiming another version.
    site = copy.parents[1]
    (site / "numpy").mkdir()
    (site / "numpy" / "__init__.py").write_text(
        f"__path__[:] = {list(np.__path__)!r}\n"
        f"exec(open({np.__file__!r}).read())\n"
        "__version__ = '99.0.0'\n"
    )
    assert_explained(copy, "numpy", "pip uninstall numpy")
