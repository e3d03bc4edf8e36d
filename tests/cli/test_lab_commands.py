import csv
import io
import itertools
import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import ppmeq
from gnuradio.ppmeq.cli import ber
from gnuradio.ppmeq.cli.main import main
from gnuradio.ppmeq.lab import reproduce

SHORT = "--ebn0 2:3:8 --max-bits 20k --batch-symbols 1k --receivers dfe,nlms"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("h.txt").write_text("1, 0.5, -0.3\n")
    np.save("many.npy", [[1, 0.5j], [0.3, 1], [1, 1]])

    def command(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr()

    return command


def test_ber_gives_the_same_counts_as_table_csv_and_json(run):
    table = run(f"ber --channel h.txt {SHORT} -o out.json --plot out.svg").out
    saved = json.loads(Path("out.json").read_text())
    assert saved == json.loads(run(f"ber --channel h.txt {SHORT} --json --jobs 1").out)
    rows = list(csv.DictReader(io.StringIO(run(f"ber --channel 1,0.5,-0.3 {SHORT} -o -").out)))
    points = saved["points"]
    assert [float(row["ber"]) for row in rows] == [point["ber"] for point in points]
    assert [(p["receiver"], p["true_channel"], p["ebn0_db"]) for p in points] == [
        (name, name == "dfe", ebn0) for name in ("dfe", "nlms") for ebn0 in (2, 5, 8)
    ]
    for point in points:
        assert point["ber_low"] <= point["bit_errors"] / point["bits"] < point["ber_high"]
        assert f"{point['ber']:.2e}" in table
    for text in (table, Path("out.svg").read_text()):
        assert "largest output (given the true channel)" in text
        assert "NLMS block DFE (trained)" in text
    assert "theory: no multipath" in Path("out.svg").read_text()


@pytest.mark.parametrize(
    "channel",
    ["severe", "rayleigh:4:3", "gaussian", "CM2", "infrared:2ns", "infrared:1n:3n", "many.npy"],
)
def test_ber_falls_with_the_noise_on_every_kind_of_channel(run, channel):
    options = "--ebn0 0,12 --max-bits 6k --batch-symbols 500 --receivers dfe-whitened --json"
    noisy, clean = json.loads(run(f"ber --channel {channel} {options}").out)["points"]
    assert noisy["ber"] > 0.03
    assert clean["ber"] < noisy["ber"] / 10


def test_ber_keeps_the_counts_so_far_at_ctrl_c(run, monkeypatch):
    def interrupted(study, simulate=ber.simulate, **options):
        yield from itertools.islice(simulate(study, **options), 2)
        raise KeyboardInterrupt

    monkeypatch.setattr(ber, "simulate", interrupted)
    assert "interrupted" in run(f"ber {SHORT} -o out.json", 130).err
    points = json.loads(Path("out.json").read_text())["points"]
    assert {(point["batches"], point["complete"]) for point in points} == {(2, False)}


@pytest.mark.parametrize("kind", ["", "zf", "scalar"])
def test_saved_taps_give_the_block_the_mse_that_was_predicted(run, rng, kind):
    out, err = run(f"design {kind} --channel h.txt --waveform ppm4 --noise-variance 10m -o t.json")
    taps = ppmeq.io.load_taps("t.json")
    assert out == ""
    assert f"predicted MSE {taps.mse:.3g}" in err

    sent = rng.integers(0, 4, 20_000)
    samples = np.convolve(np.eye(4)[sent].ravel(), [1, 0.5, -0.3])[: 4 * len(sent)]
    dfe = ppmeq.block_dfe(taps, algorithm="fixed", real=True)
    decided = dfe.process(samples + 0.1 * rng.standard_normal(len(samples)))
    assert np.array_equal(decided, sent[: len(decided)])
    assert dfe.mse() == pytest.approx(taps.mse, rel=0.15)


def test_design_reads_and_writes_pipes_and_takes_eb_as_received(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"2 0 0\n")))
    piped = json.loads(run("design --channel - --waveform biortho4 --ebn0 10 -o -").out)
    given = json.loads(run("design dfe --channel 2,0,0 --waveform biortho4 --ebn0 10 --json").out)
    assert piped["notes"]["noise_variance"] == pytest.approx(4 / 2 / 10 / 2)
    assert piped["forward"] == given["forward"]
    assert piped["signal_set"]["kind"] == "biorthogonal"


def test_design_prints_the_taps(run):
    out = run("design zf --channel 2,1 --waveform ppm2 --noise-variance 0").out
    # z[0] = (x[0] - x[1]) / 2, with x[0] = y[0] / 2 and x[1] = y[1] / 2 - y[0] / 4.
    assert re.search(r"-0.25 +0.25\n +0.375 +-0.375\n", out)


def test_reproduce_lists_experiments_and_shows_their_rows(run):
    listed = run("reproduce --list").out
    assert [line.split()[0] for line in listed.splitlines()] == list(reproduce.experiments())
    report = json.loads(run("reproduce klein-duhamel --quick --json").out)
    rows = {each["name"][-1]: each["rows"] for each in report["experiments"]}
    assert list(rows) == ["3", "4", "5", "6"]
    assert {row["verdict"] for row in rows["3"] + rows["5"]} == {"reproduced"}
    assert [row["verdict"] for row in rows["4"]] == ["differs", "differs", "better"]
    assert all(row["reason"] for row in rows["4"] + rows["6"])
    assert float(rows["4"][0]["ours"].split()[0]) == pytest.approx(3, abs=0.6)  # as in the thesis

    table = run("reproduce klein-duhamel-figure-4 --quick").out
    assert re.search(rf"about 4.5 dB +{rows['4'][0]['ours']} +differs", table)


@pytest.mark.parametrize(
    ("ours", "better", "verdict"),
    [
        (1.4, None, "reproduced"),
        (2, None, "differs"),
        (2, "higher", "better"),
        (2, "lower", "differs"),
    ],
)
def test_a_verdict_follows_from_the_numbers(ours, better, verdict):
    assert reproduce.judge(1, ours, 0.5, better) == verdict


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("ber --ebn0 0:16:2", "FIRST:STEP:LAST"),
        ("ber --ebn0 0:1m:9", "at most 200"),
        ("ber --receivers dfe,magic", "'magic' is not one of slicer"),
        ("ber --waveform ppm6", "power of two"),
        ("ber --waveform qam16", "ppm, biortho"),
        ("ber --channel cm5", "no such file, preset"),
        ("ber --channel absent.txt", "absent.txt: No such file"),
        ("ber --channel 1,,2", "not a list of taps"),
        ("ber --channel 0,0", "largest tap"),
        ("ber --channel rayleigh:0", "1 to 4096"),
        ("ber --channel infrared:10", "in seconds"),
        ("ber --channel nulls --chip-rate 1G", "only with"),
        ("ber --channel cm1 --sps 2", "has --sps 1"),
        ("ber --channel severe --receivers zf -o out.csv", "one sample per chip"),
        ("ber --delay 99 --plot out.png", "delay must be"),
        ("ber --batch-symbols 1G", "batch_symbols must be"),
        ("ber -o h.txt", r"\.csv or \.json"),
        ("ber --plot absent/out.png", "folder does not exist"),
        ("ber -o - --json", "standard output"),
        ("design", "--channel"),
        ("design --channel many.npy", "3 channels; choose one with --row"),
        ("design --channel many.npy --row 3", "0 to 2"),
        ("design --channel h.txt -o h.txt", "also the input"),
        ("design --channel h.txt --ebn0 3 --noise-variance 1", "not allowed"),
        ("design zf --channel h.txt --delay 1", "no choice of --delay"),
        ("reproduce klein-duh", "no experiment is named"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_no_file(run, tmp_path, line, cause):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    out, err = run(line, 2)
    assert out == ""
    assert len(err.splitlines()) == 1
    assert re.search(cause, err)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
