"""tx, rx, linktest and adsb on the test driver."""

import json
import os
import pty
import resource
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import sigmf
from gnuradio.ppmeq.cli.main import main

HACKRF = "ppmeq,imitate=hackrf,paced=false"
ROUGH = "clock_ppm=15,echoes=0.5:0.7:90/2.25:0.4:200,noise=0.04"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def start():
    """Starts `ppmeq` in a process of its own, and returns once its radio is running."""
    processes = []

    def launch(line, **options):
        command = [sys.executable, "-m", "gnuradio.ppmeq", *line.split()]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        processes.append(subprocess.Popen(command, **(pipes | options)))
        if "stderr" not in options:
            assert "ing with ppmeq" in processes[-1].stderr.readline()
        return processes[-1]

    yield launch
    for process in processes:
        process.kill()
        process.communicate()


def ppmeq(line):
    return main(line.split())


def send(rng, size, options="", device=HACKRF):
    Path("sent").write_bytes(rng.bytes(size))
    assert ppmeq(f"tx sent --device {device},file=air --freq 915M --rate 4M {options}") == 0
    return Path("sent").read_bytes()


def receive_line(device="", options=""):
    return f"rx -o got --json --freq 915M --rate 4M --device {HACKRF},file=air,{device} {options}"


def test_two_processes_move_a_megabyte_through_hackrf_like_radios(rng, start):
    Path("sent").write_bytes(rng.bytes(1_000_000))
    link = "--freq 915M --rate 4M --device"
    receiver = start(f"rx -o got --json {link} {HACKRF},pipe=air,{ROUGH}")
    sender = start(f"tx sent {link} {HACKRF},pipe=air,clock_ppm=-10")
    out, messages = receiver.communicate()
    assert (receiver.returncode, sender.wait()) == (0, 0), messages
    assert Path("got").read_bytes() == Path("sent").read_bytes()
    report = json.loads(out)
    assert report["carrier_offset_hz"] == pytest.approx(-25e-6 * 915e6, rel=0.01)
    assert report["clock_offset_ppm"] == pytest.approx(25, abs=1)


def test_a_paced_transmitter_with_a_rounded_rate_carries_a_file(rng, start):
    Path("sent").write_bytes(rng.bytes(3000))
    link = "--freq 433.92M --rate 700k --device ppmeq,pipe=air"
    # A paced receiver would hear a gap whenever the machine held the transmitter up.
    receiver = start(f"rx -o got {link},imitate=rtlsdr,paced=false")
    sender = start(f"tx sent {link},imitate=uhd")
    assert (receiver.wait(), sender.wait()) == (0, 0)
    assert Path("got").read_bytes() == Path("sent").read_bytes()


@pytest.mark.sweep
def test_one_short_frame_leaves_a_radio_that_loses_buffers(rng):
    data = send(rng, 5)
    assert ppmeq(receive_line()) == 0
    assert Path("got").read_bytes() == data


@pytest.mark.sweep
def test_overflows_cost_only_the_frames_that_they_hit_and_are_counted(rng, capsys):
    data = send(rng, 100_000)
    # The radio runs ahead of the decoder, by up to 2 s on a busy machine. So the overflows are
    # limited to those within the transmission, which every run reads.
    faults = "overflow_every=0.1,overflow_samples=3000,max_overflows=13"
    assert ppmeq(receive_line(faults, "--timeout 0.05")) == 1
    report = json.loads(capsys.readouterr().out)

    # At 12 MS/s a frame lasts 40944 samples, and the first starts after 1.2M less 3 lost buffers.
    # The driver overflows at the end of a piece of 16384 samples.
    frame, first, position, hit = 40944, 1_200_000 + 3 * 64 - 3 * 131072, 0, set()
    for _ in range(13):
        position = -(-(position + 1_200_000) // 16384) * 16384
        hit |= {(position + shift - first) // frame for shift in (-100, 3100)}
        position += 3000
    missing = {n for low, high in report["missing_frames"] for n in range(low, high + 1)}
    assert len(missing) >= 13
    assert missing <= hit
    assert report["radio"]["overflows"] == 13
    got = Path("got").read_bytes()
    assert all(got[256 * n :][:256] == data[256 * n :][:256] for n in set(range(391)) - missing)


def test_repeats_fill_what_overflows_took(rng):
    data = send(rng, 20_000, "--repeat 2")
    assert ppmeq(receive_line("overflow_every=0.11")) == 0
    assert Path("got").read_bytes() == data


@pytest.mark.parametrize("model", ["hackrf", "uhd"])
def test_unplugging_the_receiver_says_so_and_keeps_the_data_so_far(rng, capsys, model):
    data = send(rng, 50_000)
    assert ppmeq(receive_line(f"imitate={model},unplug_after=0.3", "--record rec")) == 1
    out, err = capsys.readouterr()
    assert "was it unplugged?" in err.splitlines()[-1]
    kept = json.loads(out)["frames_received"] * 256
    assert kept > 15_000
    assert Path("got").read_bytes()[:kept] == data[:kept]
    assert sigmf.sigmffile.fromfile("rec").sample_count == pytest.approx(1.2e6, rel=0.02)


@pytest.mark.sweep
def test_unplugging_the_transmitter_says_so(rng, capsys):
    Path("sent").write_bytes(rng.bytes(100_000))
    assert ppmeq("tx sent --freq 915M --device ppmeq,paced=false,unplug_after=0.2") == 1
    assert "was it unplugged?" in capsys.readouterr().err


def test_ctrl_c_keeps_the_data_and_a_valid_recording_that_decodes(rng, start):
    send(rng, 20_000)
    receiver = start(receive_line("overflow_every=0.2", "--record rec --timeout 100"))
    # The one overflow during the 79 frames hits one. Only the final count is the same in every run.
    while "frames 78 " not in receiver.stderr.readline():
        assert receiver.poll() is None
    receiver.send_signal(signal.SIGINT)
    out, _ = receiver.communicate()
    assert receiver.returncode == 130

    recording = sigmf.sigmffile.fromfile("rec")
    recording.validate()
    assert recording.get_global_field("core:sample_rate") == 4e6
    assert recording.get_captures()[0]["core:frequency"] == 915e6
    assert json.loads(out)["frames_received"] == 78
    assert ppmeq("rx rec.sigmf-meta -o again") == 1
    assert Path("again").read_bytes() == Path("got").read_bytes()


def test_a_full_disk_ends_the_recording_and_not_the_reception(rng, start):
    data = send(rng, 20_000)

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (5_000_000, 5_000_000))

    receiver = start(receive_line(options="--record rec"), preexec_fn=limit)
    _, err = receiver.communicate()
    assert receiver.returncode == 0, err
    assert "recording stopped" in err
    assert Path("got").read_bytes() == data
    recording = sigmf.sigmffile.fromfile("rec")
    recording.validate()
    assert 300_000 < len(recording.read_samples()) <= 625_000


def test_a_terminal_shows_one_status_line_with_clipping(start):
    ours, theirs = pty.openpty()
    line = "rx -o got --freq 915M --rate 200k --duration 1.5 --device ppmeq,noise=1"
    receiver = start(line, stderr=theirs)
    assert receiver.wait() == 1
    shown = os.read(ours, 10_000).decode()
    status = next(part for part in shown.split("\r") if "dBFS" in part)
    assert all(word in status for word in ("clipped 2", "SNR", "offset", "frames 0", "overflows 0"))
    assert "lower the gain" in shown
    assert "no preamble" in shown


def test_linktest_on_a_clean_link_loses_nothing_and_ends_by_itself(capsys):
    assert (
        ppmeq(f"linktest send --frames 40 --pause 1m --freq 915M --device {HACKRF},file=air") == 0
    )
    assert ppmeq(f"linktest check --freq 915M --device {HACKRF},file=air,{ROUGH}") == 0
    out = capsys.readouterr().out
    assert "40 of 40 intact" in out
    assert f"0 of {40 * 243 * 8} wrong" in out


def test_linktest_measures_the_error_rates_that_theory_gives(rng, capsys):
    assert ppmeq("linktest send --frames 400 --sps 1 -o link.cf32") == 0
    samples = np.fromfile("link.cf32", np.complex64)
    frame = len(samples) // 400
    samples[:frame] = samples[-2 * frame :] = 0
    n0 = 0.9**2 / 10**1.1
    samples += rng.normal(0, np.sqrt(n0 / 2), (len(samples), 2)) @ [1, 1j]
    samples.tofile("link.cf32")
    assert ppmeq("linktest check link.cf32 --sps 1 --json") == 0

    report = json.loads(capsys.readouterr().out)
    assert (report["frames_sent"], report["frames_missed"]) == (400, 3)
    # Orthogonal 8-PPM at Es/N0 = 11 dB gets 1.2e-3 of its symbols wrong, and 4/7 of their bits.
    # The receiver's estimates cost about 0.2 dB, or a third more errors.
    assert 1.2e-3 * 4 / 7 < report["bit_error_rate"] < 1.7 * 1.2e-3 * 4 / 7
    assert 1 - (1 - 1.2e-3) ** 694 < report["frame_error_rate"] < 1 - (1 - 1.7 * 1.2e-3) ** 694


def test_linktest_names_frames_that_are_not_its_own(capsys):
    Path("sent").write_bytes(bytes(100))
    assert ppmeq("tx sent -o link.cf32") == 0
    assert ppmeq("linktest check link.cf32") == 1
    assert "not from 'ppmeq linktest send'" in capsys.readouterr().err


@pytest.mark.parametrize("model", ["rtlsdr", "hackrf"])
def test_adsb_hears_the_public_recording_through_a_radio(data_dir, capsys, model):
    raw = np.fromfile(data_dir / "adsb" / "modes1.bin", np.uint8)
    ((raw - 127.5) / 127.5).astype(np.float32).tofile("air")
    device = f"ppmeq,imitate={model},file=air,signal_rate=2M,signal_freq=1090M,noise=0.003"
    assert ppmeq(f"adsb --device {device} --duration 0.2") == 0
    assert capsys.readouterr().out.count("*8") >= 185


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("tx sent --device ppmeq", "needs --freq"),
        ("linktest send --device ppmeq", "needs --freq"),
        ("tx sent", "--output or --device"),
        ("rx a.cf32 -o got --device ppmeq --freq 1G", "not both"),
        ("rx a.cf32 -o got --gain 3", "--gain goes with --device"),
        ("rx -o got --device ppmeq --freq 1G --format cs8", "for recordings"),
        ("rx -o got --device ppmeq --freq 1G --record got", "different files"),
        ("rx -o got --device hackrf --freq 1G --record rec", "soapysdr-module-hackrf"),
        ("adsb --device ppmeq --rate 1M", "from 2M"),
        ("linktest send --frames 0 -o a.cf32", "never ends"),
    ],
)
def test_bad_usage_gets_one_line_and_writes_nothing(capsys, tmp_path, line, cause):
    Path("sent").write_text("x")
    assert ppmeq(line) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message
    assert [path.name for path in tmp_path.iterdir()] == ["sent"]


def test_the_driver_does_not_overwrite_a_file_that_is_not_its_own(capfd):
    Path("sent").write_text("precious")
    assert ppmeq("tx sent --freq 1G --device ppmeq,file=sent") == 1
    assert "will not be overwritten" in capfd.readouterr().err
    assert Path("sent").read_text() == "precious"
