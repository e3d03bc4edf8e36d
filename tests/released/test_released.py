"""What each release offered still works, and what it stored still opens."""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
import pytest
from gnuradio import ppmeq
from gnuradio.ppmeq.cli.main import main

ROOT = Path(__file__).parents[2]
COMMITS = {"0.1": "aff81c8"}
RECORDINGS = [
    *(f"{name}.sigmf-meta" for name in ("ppm8", "biortho16", "fsk4", "filterbank", "vofdm")),
    *("mc.sigmf-meta", "mc-ofdm.sigmf-meta", "light.wav"),
]
TAPS = {
    "ppm-taps.json": ["sps", "delay", "mse", "forward", "feedback", "bias", "error_covariance"],
    "constellation-taps.json": [
        *("samples_per_block", "delay", "forward", "feedback", "successive"),
        *("error_covariance", "gain"),
    ],
}


@pytest.fixture(scope="module")
def stored(data_dir):
    return data_dir.parent / "released" / "0.1"


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout[-8000:] + result.stderr[-2000:]
    return result.stdout


def numbers(value):
    if isinstance(value, dict):
        return np.array(value["real"]) + 1j * np.array(value["imag"])
    return value


def test_no_name_is_gone(stored):
    output = run(sys.executable, stored.parent / "surface.py", stored / "surface.txt")
    assert output.strip().startswith("0 of ")


def test_every_stored_file_has_a_test_here(stored):
    others = ["code.json", "linktest.sigmf-meta", "run.jsonl", "payload.bin", "surface.txt"]
    found = {path.name for path in stored.iterdir() if path.suffix != ".sigmf-data"}
    assert found == {*RECORDINGS, *TAPS, *others}


@pytest.mark.parametrize("name", RECORDINGS)
def test_a_recording_gives_its_file(stored, tmp_path, name):
    assert main(["rx", str(stored / name), "-o", str(tmp_path / "copy")]) == 0
    assert (tmp_path / "copy").read_bytes() == (stored / "payload.bin").read_bytes()


def test_the_link_test_has_all_its_frames(stored, capsys):
    assert main(["linktest", "check", str(stored / "linktest.sigmf-meta"), "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["frames_received"] == report["frames_sent"] > 0
    assert report["bit_errors"] == 0


def test_the_code_file_loads_exactly(stored):
    written = json.loads((stored / "code.json").read_text())["coefficients"]
    assert ppmeq.io.load_code(stored / "code.json").coefficients.tolist() == written


@pytest.mark.parametrize("name", TAPS)
def test_a_tap_file_loads_exactly(stored, name):
    written, taps = json.loads((stored / name).read_text()), ppmeq.io.load_taps(stored / name)
    for key in TAPS[name]:
        np.testing.assert_array_equal(getattr(taps, key), numbers(written[key]), key)


def test_the_saved_run_is_read_and_not_computed_again(stored, tmp_path, capsys):
    saved = Path(shutil.copyfile(stored / "run.jsonl", tmp_path / "run.jsonl"))
    command = "ber --channel 1,0.5 --receivers dfe --ebn0 4 --max-bits 100k --json --save"
    assert main([*command.split(), str(saved)]) == 0
    assert json.loads(capsys.readouterr().out)["points"][0]["bit_errors"] == 4102
    assert saved.read_bytes() == (stored / "run.jsonl").read_bytes()


@pytest.mark.parametrize(
    "tests",
    [
        "tests/grc/test_apps.py tests/grc/test_coded_link_app.py",
        "tests/grc/test_grc_examples.py",
        "tests/test_docs.py::test_the_python_examples_run",
    ],
    ids=["scripts", "flowgraphs", "manual"],
)
@pytest.mark.parametrize("release", COMMITS)
def test_the_programs_of_a_release_pass_its_own_tests(release, tests, tmp_path):
    """The programs and their tests come from the history; the module and its blocks are today's."""
    git = ["git", "-C", ROOT]
    shallow = subprocess.run([*git, "rev-parse", "--is-shallow-repository"], capture_output=True)
    if shallow.stdout.strip() != b"false":
        pytest.skip("needs a clone with the whole history")
    parts = ["README.md", "pyproject.toml", "apps", "docs", "gr-ppmeq", "tests"]
    archive = subprocess.check_output([*git, "archive", COMMITS[release], *parts])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(tmp_path)
    (tmp_path / "grc").symlink_to(ROOT / "grc")
    environment = {k: v for k, v in os.environ.items() if not k.startswith("PYTEST_")}
    command = [sys.executable, "-m", "pytest", "-q", f"--basetemp={tmp_path / 'scratch'}"]
    output = run(*command, *tests.split(), cwd=tmp_path, env=environment)
    assert " passed" in output
    assert " skipped" not in output
