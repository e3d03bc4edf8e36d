import ctypes.util
import json
import os
import subprocess
from pathlib import Path

import pytest
from gnuradio import ppmeq
from gnuradio.ppmeq.cli.main import main

RUN = Path(__file__).parents[2] / "run"


def test_the_demo_recovers_what_the_plain_receiver_cannot(tmp_path, capsys):
    picture = tmp_path / "demo.png"
    assert main(["demo", "--json", "-o", str(picture)]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["bytes_wrong"] == 0
    assert report["bytes_wrong_without_equalizer"] > report["bytes"] / 2
    assert report["real_air"] == {
        "fec": "1/2",
        "recovered": True,
        "recovered_without_front_end_and_fec": False,
        "interference_db": pytest.approx(20, abs=5),  # fading moves the signal's own level
    }
    assert picture.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("snr", "pictures"), [("10", 1), ("-15", 0)])
def test_the_demo_fails_honestly_in_too_much_noise(tmp_path, snr, pictures):
    assert main(["demo", f"--snr={snr}", "-o", str(tmp_path / "demo.svg")]) == 1
    assert len(list(tmp_path.iterdir())) == pictures


def test_bench_gives_each_case_as_a_ratio_to_its_peer(capsys):
    assert main(["bench", "--json", "--seconds", "0.01", "--rounds", "1"]) == 0
    report = json.loads(capsys.readouterr().out)
    rates = {row["name"]: row["samples_per_second"] for row in report["results"]}
    assert report["instruction_set"] == ppmeq.instruction_sets()[0]
    assert {"gnuradio_dfe", "block_dfe_nlms", "ppm_receiver"} <= set(rates)
    for row in report["results"]:
        assert row["ratio"] == pytest.approx(row["samples_per_second"] / rates[row["peer"]])
    assert ("liquid_lms" in rates) == (ctypes.util.find_library("liquid") is not None)
    (kernel,) = (row for row in report["results"] if row["name"] == "block_dfe_kernel")
    # 8 outputs of 16 complex taps, and the 8 x 8 whitening, for every 8 samples.
    work = kernel["samples_per_second"] * (8 * 32 + 8 * 8) / 8
    assert kernel["share_of_fma_peak"] == pytest.approx(work / kernel["fma_peak_per_second"])


def test_bench_runs_only_the_cases_asked_for_and_their_peers(capsys):
    assert main(["bench", "--seconds", "0.01", "--only", "block_dfe_kernel_m2*"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert ppmeq.instruction_set() in lines[0]
    assert [line.split()[0] for line in lines[3:-1]] == ["GNU", "block", "GNU", "block"]
    assert main(["bench", "--only", "nothing"]) == 2
    assert "block_dfe_nlms" in capsys.readouterr().err


@pytest.mark.skipif("PPMEQ_BUILD_DIR" not in os.environ, reason="needs the build tree")
def test_the_run_script_keeps_the_callers_folder_and_a_clean_pipe(tmp_path):
    (tmp_path / "note").write_bytes(b"through a pipe")
    line = '"$0" tx note -o - | "$0" rx - -o -'
    result = subprocess.run(["bash", "-c", line, RUN], cwd=tmp_path, capture_output=True)
    assert (result.returncode, result.stdout) == (0, b"through a pipe")


@pytest.mark.skipif("PPMEQ_BUILD_DIR" not in os.environ, reason="needs the build tree")
def test_gnu_radios_log_stays_out_of_the_results(tmp_path):
    chatty = {"HOME": str(tmp_path), "GR_CONF_LOG_LOG_LEVEL": "debug"}
    launcher = Path(os.environ["PPMEQ_BUILD_DIR"]) / "bin" / "ppmeq"
    line = [launcher, "bench", "--json", "--seconds", "0.01", "--only", "ppm_receiver*"]
    result = subprocess.run(line, env=os.environ | chatty, capture_output=True, check=True)
    assert "results" in json.loads(result.stdout)
