import json
import os
import random
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import sigmf
from gnuradio.ppmeq.cli.main import main
from gnuradio.ppmeq.links.waveform import Waveform
from scipy.io import wavfile

DATA = random.Random(6).randbytes(8 * 256)
PPMEQ = [sys.executable, "-m", "gnuradio.ppmeq"]


@pytest.fixture(autouse=True)
def _in_a_folder_with_the_input(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").write_bytes(DATA)


def ppmeq(arguments):
    return main(arguments.split())


def transmitted(options="", source="in"):
    """The samples of a file, one row a frame."""
    assert ppmeq(f"tx {source} -o a.cf32 {options}") == 0
    return np.fromfile("a.cf32", np.complex64).reshape(-1, len(one_burst()))


def one_burst():
    return Waveform().modulator().process(bytes(16 + 256))


def noise(size, deviation):
    return np.random.default_rng(7).normal(0, deviation, 2 * size).view(complex)


def receive(capsys, samples, options=""):
    samples.astype(np.complex64).tofile("a.cf32")
    capsys.readouterr()
    status = ppmeq(f"rx a.cf32 -o out --json {options}")
    out, err = capsys.readouterr()
    return status, json.loads(out), err


@pytest.mark.parametrize(
    ("recording", "tx_options", "rx_options"),
    [
        *((name, "", "") for name in ("a.sigmf-meta", "a.sigmf", "a", "a.wav", "A.CS16")),
        *((f"a.{kind}", "", "") for kind in ("cf32", "cf64", "cs8", "cu8", "f32")),
        ("a.bin", "--format cs16_be", "--format cs16_be"),
        ("a.wav", "--format s16", ""),
        ("a.cs8", "--pulse rect", ""),
        ("a.cf32", "--waveform ppm4 --sps 1", "--waveform ppm4 --sps 1"),
        ("a.cf32", "--order 16", "--waveform ppm16"),
        ("a.cf32", "--waveform walsh4", "--waveform walsh --order 4"),
        ("a.cf32", "--frame-size 8176", "--delay-spread 4"),
        ("a.sigmf-meta", "--waveform ppm2 --sps 5 --format cu8", ""),
        ("a.sigmf-data", "--waveform ppm64 --format f32", ""),
    ],
)
def test_a_file_comes_back_whole_and_without_warnings(capsys, recording, tx_options, rx_options):
    assert ppmeq(f"tx in -o {recording} --rate 2M {tx_options}") == 0
    assert ppmeq(f"rx {recording} -o out {rx_options}") == 0
    assert Path("out").read_bytes() == DATA
    out, err = capsys.readouterr()
    assert out == ""
    assert "warning" not in err


def test_an_empty_file_comes_back_empty():
    Path("in").write_bytes(b"")
    Path("out").write_bytes(b"old")
    assert ppmeq("tx in -o a.cs8") == 0
    assert ppmeq("rx a.cs8 -o out") == 0
    assert Path("out").read_bytes() == b""


def test_tx_writes_valid_sigmf_that_its_summary_describes(capsys):
    assert ppmeq("tx in -o a.sigmf-meta --rate 2.4M --waveform ppm4 --json") == 0
    summary = json.loads(capsys.readouterr().out)
    recording = sigmf.fromfile("a.sigmf-meta")
    recording.validate()
    assert recording.get_global_field("core:sample_rate") == 2.4e6
    assert recording.get_global_field("ppmeq:waveform") == "ppm4"
    samples = recording.read_samples()
    assert (summary["samples"], summary["frames_total"]) == (len(samples), 8)
    assert 0.4 < np.abs(samples).max() <= 0.9 + 1e-6


def test_a_real_recording_has_two_levels_and_is_never_negative():
    assert ppmeq("tx in -o a.wav --rate 48k --format s16") == 0
    _, samples = wavfile.read("a.wav")
    assert samples.ndim == 1
    assert np.unique(samples).tolist() == [0, round(0.9 * 32768)]


def test_swapped_i_and_q_decode_with_the_opposite_carrier_offset(capsys):
    samples = np.convolve(transmitted().ravel(), [1, 0, 0.4j, 0, -0.3])
    samples *= np.exp(2j * np.pi * 0.005 * np.arange(len(samples)))
    samples += noise(len(samples), 0.02)
    status, report, _ = receive(capsys, samples.imag + 1j * samples.real, "--rate 2M")
    assert status == 0
    assert Path("out").read_bytes() == DATA
    assert report["carrier_offset_hz"] == pytest.approx(-10e3, rel=0.02)


def test_missing_frames_are_named_and_the_rest_is_kept(capsys):
    status, report, err = receive(capsys, transmitted()[[1, 2, 6]])
    assert status == 1
    assert "0, 3-5, 7;" in err
    assert (report["complete"], report["missing_frames"]) == (False, [[0, 0], [3, 5], [7, 7]])
    expected = bytes(256) + DATA[256:768] + bytes(768) + DATA[1536:1792] + bytes(256)
    assert Path("out").read_bytes() == expected


def test_repair_frames_make_up_for_a_dropout(capsys):
    assert ppmeq("tx in -o a.cf32 --repair 20% --json") == 0
    sent = json.loads(capsys.readouterr().out)
    assert (sent["frames_total"], sent["repair_frames"], sent["frames_sent"]) == (8, 6, 14)
    status, report, err = receive(
        capsys, np.fromfile("a.cf32", np.complex64)[3 * len(one_burst()) :]
    )
    assert (status, report["frames_repaired"], Path("out").read_bytes()) == (0, 3, DATA)
    assert "8 of 8 frames (3 repaired)" in err


def test_an_incomplete_file_replaces_neither_the_output_nor_an_earlier_attempt(capsys):
    Path("out").write_bytes(DATA)
    Path("out.partial").write_bytes(b"earlier")
    status, report, err = receive(capsys, transmitted()[:7])
    assert (status, report["output"]) == (1, "out.partial.1")
    assert "out is untouched" in err
    assert Path("out").read_bytes() == DATA
    assert Path("out.partial").read_bytes() == b"earlier"
    assert Path("out.partial.1").read_bytes() == DATA[:-256] + bytes(256)


def test_a_repeat_makes_up_for_lost_frames(capsys):
    status, report, _ = receive(capsys, transmitted("--repeat 2")[3:13])
    assert (status, report["frames_duplicate"]) == (0, 2)
    assert Path("out").read_bytes() == DATA


def test_a_second_file_is_announced_and_can_be_selected(capsys):
    Path("second").write_bytes(DATA[::-1])
    both = np.concatenate([transmitted(), transmitted(source="second")])
    status, report, err = receive(capsys, both)
    assert (status, Path("out").read_bytes()) == (0, DATA)
    option = f"--file-id {report['other_files'][0]['file_id']}"
    assert option in err
    assert receive(capsys, both, option)[0] == 0
    assert Path("out").read_bytes() == DATA[::-1]


def test_clipping_is_reported(capsys):
    stored = np.clip(np.rint(transmitted().view(np.float32) * 400), -128, 127).astype(np.int8)
    stored.tofile("a.cs8")
    assert ppmeq("rx a.cs8 -o out --json") == 0
    out, err = capsys.readouterr()
    clipped = np.isin(stored.reshape(-1, 2), (-128, 127)).any(axis=1).sum()
    assert json.loads(out)["samples_clipped"] == clipped
    assert f"{clipped} samples clipped" in err


@pytest.mark.parametrize(
    ("tx_options", "rx_options", "advice"),
    [
        ("--format cs16", "--format cf32", "with --format cs16"),
        ("--format cf32", "--format cu8", "with --format cf32"),
        ("--format cu8", "--format cf32", "with --format cu8"),
        ("--format f32", "--format cs8", "with --format f32"),
        ("--format cf32", "--format cf32 --sps 4", "with --sps 2"),
        ("--format cs16 --sps 4", "--format cf32", "with --format cs16 --sps 4"),
        ("--format cs8 --sps 5", "--format cs8", "with --sps 5"),
        ("--format cs8 --waveform ppm16", "--format cs8", "give --waveform ppm16"),
    ],
)
def test_a_wrong_option_is_named_and_the_output_is_left(capsys, tx_options, rx_options, advice):
    Path("out").write_bytes(b"good")
    assert ppmeq(f"tx in -o a.bin {tx_options}") == 0
    assert ppmeq(f"rx a.bin -o out {rx_options}") == 1
    assert capsys.readouterr().err.endswith(advice + "\n")
    assert sorted(path.name for path in Path().iterdir()) == ["a.bin", "in", "out"]
    assert Path("out").read_bytes() == b"good"


@pytest.mark.parametrize(
    ("make_samples", "cause"),
    [
        (lambda: np.zeros(0), "no samples"),
        (lambda: np.zeros(5000), "silent"),
        (lambda: noise(20000, 0.1), "no preamble in 20000 cf32 samples"),
        (one_burst, "not from 'ppmeq tx'"),
    ],
)
def test_a_recording_without_a_file_is_explained(capsys, make_samples, cause):
    status, report, err = receive(capsys, make_samples())
    assert (status, report["output"], report["frames_received"]) == (1, None, 0)
    assert cause in err
    assert not Path("out").exists()


@pytest.mark.parametrize("value", [0, "two", 10**30])
def test_bad_settings_in_metadata_are_refused_unless_overridden(capsys, value):
    assert ppmeq("tx in -o a") == 0
    document = json.loads(Path("a.sigmf-meta").read_text())
    document["global"]["ppmeq:sps"] = value
    Path("a.sigmf-meta").write_text(json.dumps(document))
    assert ppmeq("rx a -o out") == 2
    assert "--sps" in capsys.readouterr().err
    assert ppmeq("rx a -o out --sps 2") == 0


def test_a_terminal_gets_no_control_codes_and_no_samples(capsys):
    Path("in").write_bytes("é\x1b]0;title\x07\n".encode())
    controller, terminal = os.openpty()
    try:
        assert ppmeq(f"tx in -o /dev/fd/{terminal}") == 2
        assert "terminal" in capsys.readouterr().err
        assert ppmeq("tx in -o a.cf32") == 0
        assert ppmeq(f"rx a.cf32 -o /dev/fd/{terminal}") == 0
        assert os.read(controller, 100).decode().rstrip() == "é\\x1b]0;title\\x07"
    finally:
        os.close(controller)
        os.close(terminal)


def test_tx_pipes_into_rx():
    samples = subprocess.run([*PPMEQ, "tx", "-", "-o", "-"], input=DATA, capture_output=True)
    back = subprocess.run([*PPMEQ, "rx", "-", "-o", "-"], input=samples.stdout, capture_output=True)
    assert (samples.returncode, back.returncode, back.stdout) == (0, 0, DATA)


def test_tx_ends_quietly_when_its_reader_goes_away():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*PPMEQ, "tx", "in", "-o", "-"], **pipes) as process:
        process.stdout.read(1)
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_keeps_what_was_decoded(stop):
    with subprocess.Popen(
        [*PPMEQ, "rx", "-", "-o", "out"],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        # A background job inherits an ignored SIGINT, which a user's foreground job does not.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        # The silence overfills the pipe, so this returns only after rx has taken the frames.
        process.stdin.write(transmitted()[:3].tobytes() + bytes(4 << 20))
        process.stdin.flush()
        process.send_signal(stop)
        assert "3-7;" in process.stderr.read().decode()
        assert process.wait() == 130
    assert Path("out").read_bytes() == DATA[:768] + bytes(1280)
    assert sorted(path.name for path in Path().iterdir()) == ["a.cf32", "in", "out"]
