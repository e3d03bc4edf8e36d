import json
import random
from pathlib import Path

import numpy as np
import pytest
from gnuradio.ppmeq import Waveform, io
from gnuradio.ppmeq.cli.main import main
from gnuradio.ppmeq.io import read_channel
from gnuradio.ppmeq.lab.impairments import Impairments
from gnuradio.ppmeq.lab.link_trial import sent_pulse

DATA = random.Random(8).randbytes(20_000)
NULL = [1, 0, 1j]  # two equal paths, a chip apart: no signal passes at one frequency


@pytest.fixture(autouse=True)
def _in_a_folder_with_the_input(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").write_bytes(DATA)
    io.save_code("some.json", [[[1, 0], [1, 1], [0, 1]], [[0, 1], [0, 0], [0, 0]]])


def ppmeq(arguments):
    return main(arguments.split())


def cross(rng, options, clock, carrier):
    """Sends the file to b.cf32, with the offsets that the PPM link is held to."""
    assert ppmeq(f"tx in -o a.cf32 {options}") == 0
    samples = np.fromfile("a.cf32", np.complex64)
    pulse = sent_pulse(Waveform())
    link = Impairments(NULL, clock, carrier, 26, 1 + 0.5j, 8)
    link.apply(samples, pulse * abs(samples[0] / pulse[0]), rng).tofile("b.cf32")


@pytest.mark.parametrize(("clock", "carrier"), [(50, -0.02), (-50, 0.02)])
def test_a_file_crosses_a_spectral_null_with_a_filterbank(rng, clock, carrier):
    cross(rng, "--waveform filterbank", clock, carrier)
    assert ppmeq("rx b.cf32 -o out --waveform filterbank") == 0
    assert Path("out").read_bytes() == DATA


@pytest.mark.parametrize(("clock", "carrier"), [(50, -0.02), (-50, 0.02)])
@pytest.mark.parametrize(
    "channel", [[0.407, 0.815, 0.407], [0.407, 0, 0.815, 0, 0.407]], ids=["samples", "chips"]
)
def test_mc_ofdm_crosses_xias_channel_a_at_20_db(rng, capsys, channel, clock, carrier):
    assert ppmeq("tx in -o a.cf32 --waveform mc-ofdm") == 0
    samples = np.fromfile("a.cf32", np.complex64)
    # A symbol has 40/16 chips of a quarter of a pulse's energy.
    link = Impairments(channel, clock, carrier, 20 - 10 * np.log10(40 / 16 / 4), 1 + 0.5j, 8)
    link.apply(samples, sent_pulse(Waveform.parse("mc-ofdm")), rng).tofile("b.cf32")
    assert ppmeq("rx b.cf32 -o out --waveform mc-ofdm --json") == 0
    assert 18 < json.loads(capsys.readouterr().out)["snr_db"] < 20.5
    assert Path("out").read_bytes() == DATA


@pytest.mark.parametrize("receiver", ["zf-dfe", "mmse-dfe", "mlse --starts 2", "isi-free"])
def test_measure_the_channel_design_a_code_and_cross_with_it(rng, receiver):
    cross(rng, "", 50, 0.02)
    assert ppmeq("rx b.cf32 -o first --save-channel channel.txt") == 0
    np.testing.assert_allclose(read_channel("channel.txt"), np.sqrt([0.5, -0.5 + 0j]), atol=0.03)
    assert ppmeq(f"design mc --channel channel.txt -N 4 -K 2 --receiver {receiver} -o c.json") == 0
    cross(rng, "--waveform mc --code c.json", -50, -0.02)
    assert ppmeq("rx b.cf32 -o out --waveform mc --code c.json") == 0
    assert Path("out").read_bytes() == DATA


@pytest.mark.parametrize(
    "options",
    [
        "--code some.json --constellation bpsk",
        "--precoder cp-ofdm --block-size 16 --redundancy 4",
        "--waveform filterbank --redundancy 0 --format f32",
        "--subcarriers 4 --vector-size 3",
        "--waveform mc-ofdm --vector-size 4 --subcarriers 5 --redundancy 2",
    ],
)
def test_a_sigmf_recording_remembers_the_code(options):
    assert ppmeq(f"tx in -o a.sigmf-meta {options}") == 0
    assert ppmeq("rx a.sigmf-meta -o out") == 0
    assert Path("out").read_bytes() == DATA


@pytest.mark.parametrize("options", ["--waveform filterbank", "--waveform mc --code some.json"])
def test_linktest_takes_them(capsys, options):
    assert ppmeq(f"linktest send -o a.cs16 --frames 9 {options}") == 0
    assert ppmeq(f"linktest check a.cs16 --json {options}") == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["frames_received"], report["waveform"]) == (9, options.split()[1])


@pytest.mark.parametrize(
    ("options", "advice"), [("", "--constellation qpsk"), ("--code some.json", "another code")]
)
def test_the_wrong_waveform_is_explained(capsys, options, advice):
    assert ppmeq("tx in -o a.cf32 --waveform filterbank") == 0
    assert ppmeq(f"rx a.cf32 -o out {options}") == 1
    assert advice in capsys.readouterr().err


def test_no_frame_leaves_the_old_channel_file():
    Path("channel.txt").write_text("1")
    np.zeros(5000, np.complex64).tofile("a.cf32")
    assert ppmeq("rx a.cf32 -o out --save-channel channel.txt") == 1
    assert Path("channel.txt").read_text() == "1"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("tx in -o a.cf32 --waveform mc", "needs --code"),
        ("tx in -o a.cf32 --waveform ppm4 --code some.json", "not go with ppm4"),
        ("tx in -o a.cf32 --constellation bpsk", "not go with ppm8"),
        ("tx in -o a.cf32 --waveform mc-ofdm --code some.json", "must be constant"),
        ("tx in -o a.cf32 --waveform vofdm --block-size 4", "not go with vofdm"),
        ("tx in -o a.cf32 --code some.json --precoder ofdm", "not go with mc"),
        ("tx in -o a.cf32 --code in", "in: "),
        ("tx - -o a.cf32 --code -", "standard input"),
        ("tx in -o a.f32 --precoder ofdm", "complex samples"),
        ("tx in -o a.cf32 --block-size 128", "rows"),
        ("rx in --format cf32 -o out --save-channel out", "different files"),
        ("rx in --format cf32 -o out --save-channel in", "input"),
        ("rx in --format cf32 -o some.json --code some.json", "input"),
    ],
)
def test_bad_options_are_refused(capsys, arguments, message):
    assert ppmeq(arguments) == 2
    assert message in capsys.readouterr().err
    assert sorted(path.name for path in Path().iterdir()) == ["in", "some.json"]
