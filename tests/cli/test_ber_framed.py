"""`ppmeq ber --framed` measures the link that `tx` sends and `rx` receives."""

import csv
import io
import json
import re
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
from gnuradio.ppmeq import Waveform, lab
from gnuradio.ppmeq.cli.main import main
from gnuradio.ppmeq.links.file_transfer import FileSender

SHORT = "--payload-size 20 --batch-frames 2 --jobs 1"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def command(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr()

    return command


@pytest.mark.parametrize(
    ("options", "real"),
    [
        ("", False),
        ("--waveform biortho16 --sps 4 --pulse rect", False),
        ("--order 4", True),
        ("--fec 2/3", False),
        ("--waveform filterbank", False),
        ("--waveform filterbank", True),
        ("--subcarriers 4 --vector-size 3 --constellation bpsk --sps 1", False),
        ("--code code.txt", False),
    ],
)
def test_its_samples_are_those_of_tx(run, rng, monkeypatch, options, real):
    Path("code.txt").write_text("1.2\n0.7\n")
    Path("file").write_bytes(rng.bytes(512))
    run(f"tx file {options} -o sent.raw --format {'f32' if real else 'cf32'}")
    with Path("file").open("rb") as file, FileSender(file) as sender:
        payloads = list(sender.payloads())
    seen, apply = [], lab.Impairments.apply

    def noted(self, samples, *rest):
        seen.append(samples)
        return apply(self, samples, *rest)

    monkeypatch.setattr(lab.FramedStudy, "_payloads", lambda *_: payloads)
    monkeypatch.setattr(lab.Impairments, "apply", noted)
    line = f"ber --framed {options} {'--real' * real} --ebn0 25 --max-bits 1 --batch-frames 2"
    report = json.loads(run(f"{line} --jobs 1 --json").out)
    assert seen[0].tobytes() == Path("sent.raw").read_bytes()
    assert report["payload_size"] == len(payloads[0])
    assert report["points"][0]["frame_errors"] == 0


def test_a_script_the_table_the_csv_and_a_resumed_run_agree(run):
    study = lab.FramedStudy(
        Waveform.parse("ppm4"),
        lab.Rayleigh(3),
        (5.0, 8.0),
        payload_size=20,
        impairments=lab.Impairments(clock_offset_ppm=80, carrier_offset=-0.01),
        fading=True,
        max_bits=4000,
        batch_frames=2,
    )
    rows = [asdict(row) for row in lab.run_study(study)]
    assert 0 < rows[1]["frame_errors"] < rows[0]["frame_errors"] < rows[0]["frames"]

    line = f"ber --framed --waveform ppm4 --channel rayleigh:3 --fading --ebn0 5,8 {SHORT} "
    line += "--clock-offset 80 --carrier-offset -0.01 --save run.jsonl"
    run(f"{line} --max-bits 1k")
    table, err = run(f"{line} --max-bits 4k -o out.json --plot out.svg")
    assert "resuming" in err
    assert json.loads(Path("out.json").read_text())["points"] == rows
    as_csv = csv.DictReader(io.StringIO(run(f"{line} --max-bits 4k -o -").out))
    assert [float(row["fer"]) for row in as_csv] == [row["fer"] for row in rows]
    assert all(f"{row['fer']:.2e}  {row['fer_low']:.1e} to" in table for row in rows)
    assert "frame error rate, with 95% limits" in Path("out.svg").read_text()
    assert "it has impairments clock_offset_ppm 80" in run(f"{line} --clock-offset 9", 2).err


def test_error_correction_gains_although_its_redundancy_is_charged(run):
    line = f"ber --framed --channel awgn --ebn0 6 --max-bits 3k {SHORT} --json"
    bare, coded = (json.loads(run(f"{line} --fec {fec}").out) for fec in ("none", "1/2"))
    assert coded["points"][0]["esn0_db"] == pytest.approx(6 + 10 * np.log10(3 / 2))
    assert (coded["fec"], coded["points"][0]["fer"]) == ("1/2", 0)
    assert bare["points"][0]["fer"] > 0


def test_the_options_of_a_real_band_reach_the_link(run, monkeypatch):
    seen, apply = [], lab.Impairments.apply
    monkeypatch.setattr(lab.Impairments, "apply", lambda *a: seen.append(a[0]) or apply(*a))
    line = f"ber --framed --channel 1,0.5 --ebn0 20 --max-bits 1 {SHORT} --json --doppler 1e-5 "
    line += "--phase-noise 2e-5 --dc-blocker 0.001 --clip 0.9 --gain-step 3 --interference tone:-3 "
    line += "--interference noise:40:0:0.9 --interference impulses:9:0.01 --interference ook:1:0.5"
    report = json.loads(run(line).out)
    interference = lab.Tone(-3), lab.NoiseBand(40, 0, 0.9), lab.Impulses(9, 0.01)
    assert seen[0].interference == (*interference, lab.Bursts(1, "ook", 0.5))
    expected = {"doppler": 1e-5, "phase_noise": 2e-5, "dc_blocker": 1e-3, "gain_step_db": 3}
    for name, value in (expected | {"clip": 0.9}).items():
        assert getattr(seen[0], name) == report[name] == value
    assert np.count_nonzero(seen[0].channel) == 2  # only the two paths fade
    assert report["points"][0]["fer"] == 1


@pytest.mark.parametrize(
    "channel", ["severe", "gaussian:4", "cm1", "infrared:1n:3n --real", "many.npy --channel-sps 2"]
)
def test_frames_are_lost_in_noise_and_arrive_without_it_on_every_kind_of_channel(run, channel):
    np.save("many.npy", [[1, 0.5j], [0.3, 1]])
    line = f"ber --framed --channel {channel} --snr 0,30 --max-bits 1k {SHORT} --json"
    assert [point["fer"] for point in json.loads(run(line).out)["points"]] == [1, 0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--payload-size 9", "--payload-size goes only with --framed"),
        ("--fec 1/2", "--fec goes only with --framed"),
        ("--doppler 1e-4", "--doppler goes only with --framed"),
        ("--framed --real --doppler 1e-4", "real samples take no Doppler"),
        ("--framed --interference wifi:3", "tone, noise, impulses, fsk, ook, chirp"),
        ("--framed --interference tone", "tone:DB"),
        ("--framed --interference tone:3:0.1:2", "tone:DB"),
        ("--framed --interference tone:3:100k", "frequency must be from -0.5 to 0.5"),
        ("--framed --receivers dfe", "--receivers goes only with"),
        ("--framed --forward-taps 8", "--forward-taps goes only with"),
        ("--framed --waveform mc", "needs --code"),
        ("--framed --waveform turbo", "waveform must be one of"),
        ("--framed --channel severe --sps 3", "a multiple of that, not 3"),
        ("--framed --real --channel rayleigh", "only a real channel"),
        ("--framed --batch-frames 1M", "batch_frames must be from 1 to"),
    ],
)
def test_a_mistake_gets_one_line(run, options, cause):
    out, err = run(f"ber {options} --jobs 1", 2)
    assert (out, len(err.splitlines())) == ("", 1)
    assert re.search(cause, err)
