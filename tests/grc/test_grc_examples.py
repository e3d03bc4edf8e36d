"""The example flowgraphs, compiled by grcc under an empty HOME. The UHD ones are never run."""

import ast
import contextlib
import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import mode_s_signals
import numpy as np
import pytest
from gnuradio import ppmeq
from gnuradio.ppmeq.links.file_transfer import FileSender
from scipy.stats import norm

ROOT = Path(__file__).parents[2]
EXAMPLES = sorted((ROOT / "gr-ppmeq" / "examples").glob("*.grc"))


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A HOME that was empty until grcc wrote the examples' scripts into it."""
    home = tmp_path_factory.mktemp("home")
    finish(home, "grcc", "-o", home, *EXAMPLES)
    return home


def environment(home):
    kept = {name: value for name, value in os.environ.items() if not name.startswith("XDG_")}
    ours = {"HOME": home, "GRC_BLOCKS_PATH": ROOT / "grc", "QT_QPA_PLATFORM": "offscreen"}
    return kept | {name: str(value) for name, value in ours.items()}


def finish(home, *command, status=0):
    result = subprocess.run(
        command, env=environment(home), cwd=home, capture_output=True, text=True, timeout=300
    )
    assert result.returncode == status, result.stdout + result.stderr
    return result


@contextlib.contextmanager
def running(home, name, log, *arguments):
    """Runs an example and yields a function that waits for a condition; then presses Ctrl-C."""
    command = [sys.executable, "-u", home / f"ppmeq_{name}.py", *arguments]
    with log.open("w") as output:
        process = subprocess.Popen(command, env=environment(home), stdout=output, stderr=output)

    def wait_until(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert process.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.05)

    try:
        yield wait_until
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0, log.read_text()
    finally:
        process.kill()
        process.wait()


def probe(home, name):
    script = Path(__file__).with_name("probe_example.py")
    return json.loads(finish(home, sys.executable, script, name).stdout.splitlines()[-1])


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_compiles_and_is_in_the_manual(home, example):
    ast.parse((home / f"ppmeq_{example.stem}.py").read_text())
    assert f"`{example.name}`" in (ROOT / "docs/start/first-flowgraph.md").read_text()


def test_the_loopback_equalizes_and_follows_its_sliders(home):
    rates = probe(home, "loopback")
    # With no echo, the union bound at 14 dB is 7 Q(5) = 2e-6. At 0 dB the error rate is that of 8
    # orthogonal signals, which 10000 symbols measure to 0.005.
    orthogonal = 1 - norm.expect(lambda x: norm.cdf(x + np.sqrt(2)) ** 7)
    assert rates["start"]["slicer"] > 0.3
    assert rates["start"]["dfe"] < 0.01
    assert max(rates["no echo"].values()) < 0.001
    assert rates["noisy"] == pytest.approx({"slicer": orthogonal, "dfe": orthogonal}, abs=0.025)


def test_the_mc_loopback_beats_no_code_and_its_code_follows_the_channel(home):
    rates = probe(home, "mc_loopback")
    # Xia's gain is 1.17 dB for the DFE, and more for MLSE. 40000 bits measure 0.005 to 0.0004.
    dfe, uncoded = norm.sf(np.sqrt(2 * 10 ** np.array([0.517, 0.4])))
    assert 0.7 * dfe < rates["start"]["dfe"] < 0.7 * uncoded
    assert 0.4 * dfe < rates["start"]["mlse"] < rates["start"]["dfe"]
    assert max(rates["moved"].values()) < 2e-4


def test_the_space_time_loopback_beats_no_code_and_follows_its_sliders(home):
    rates = probe(home, "space_time_loopback")
    bound, uncoded = norm.sf(np.sqrt(2 * 10 ** np.array([0.596, 0.4])))  # Xia's gain is 1.96 dB
    assert 0.7 * bound < rates["start"]["zf"] < uncoded
    assert rates["start"]["mmse"] < rates["start"]["zf"]
    # Without echoes both symbols take the stronger direction. 40000 bits measure that to 0.001.
    gain = 3 * np.linalg.norm([[0.4762, 0.4286], [-0.3810, 0.3333]], 2) ** 2
    rate = norm.sf(np.sqrt(2 * gain))
    assert rates["no echo"] == pytest.approx({"zf": rate, "mmse": rate}, abs=0.005)


def test_the_filterbank_loopback_equalizes_and_follows_its_sliders(home):
    rates = probe(home, "filterbank_loopback")
    assert rates["start"]["dfe"] < rates["start"]["linear"] / 5
    qpsk = 1 - norm.cdf(np.sqrt(2)) ** 2  # at 0 dB; 40000 symbols measure it to 0.002
    assert rates["no echo"] == pytest.approx({"linear": qpsk, "dfe": qpsk}, abs=0.01)


def test_the_vector_ofdm_loopback_detects_and_follows_its_sliders(home):
    rates = probe(home, "vector_ofdm_loopback")
    assert rates["start"]["ml"] < rates["start"]["zf"] / 2 < 0.05
    qpsk = 1 - norm.cdf(np.sqrt(2 * 256 / 260)) ** 2  # at 0 dB, less the prefix's energy
    assert rates["no echo"] == pytest.approx({"zf": qpsk, "ml": qpsk}, abs=0.01)


def test_the_link_loopback_measures_what_its_sliders_set(home):
    frames = probe(home, "link_loopback")
    assert frames["start"] == {
        "snr_db": pytest.approx(18, abs=1),
        "carrier_offset_hz": pytest.approx(2000, abs=20),
    }
    assert frames["moved"] == {
        "snr_db": pytest.approx(24, abs=1),
        "carrier_offset_hz": pytest.approx(-5000, abs=20),
    }
    assert frames["rough"]["fec"] == "1/2"
    assert frames["rough"]["interference_db"] > 6
    assert frames["rough"]["clock_offset_ppm"] == pytest.approx(300, abs=50)
    assert re.fullmatch(r"Frame \d{3}: the quick brown fox .* dog\.", frames["text"])


@pytest.fixture
def sent(tmp_path, rng):
    (tmp_path / "sent").write_bytes(rng.bytes(3000))
    return tmp_path / "sent"


def test_the_file_receiver_gets_the_file_back(home, tmp_path, sent):
    modulator = ppmeq.Waveform(4, 2).modulator()
    with sent.open("rb") as stream:
        samples = np.concatenate([modulator.process(p) for p in FileSender(stream).payloads()])
    np.convolve(samples, [0.6, 0, 0.7j]).astype(np.complex64).tofile(tmp_path / "link.cf32")

    options = "--recording", tmp_path / "link.cf32", "--output", tmp_path / "copy", "--order", "4"
    finish(home, sys.executable, "ppmeq_file_receiver.py", *options)
    assert (tmp_path / "copy").read_bytes() == sent.read_bytes()


def test_the_soapy_examples_move_a_file_between_two_processes(home, tmp_path, sent):
    radio = "--device", f"driver=ppmeq,pipe={tmp_path / 'air'},imitate=hackrf", "--freq", "433M"
    copy = tmp_path / "copy"
    with (
        running(home, "soapy_receiver", tmp_path / "rx.log", *radio, "--output", copy),
        running(home, "soapy_transmitter", tmp_path / "tx.log", *radio, "--path", sent) as wait,
    ):
        wait(copy.exists)
    assert copy.read_bytes() == sent.read_bytes()


def test_the_soapy_transmitter_sends_nothing_without_a_frequency(home, tmp_path, sent):
    air = tmp_path / "air"
    options = "--device", f"driver=ppmeq,file={air}", "--path", sent
    result = finish(home, sys.executable, "ppmeq_soapy_transmitter.py", *options, status=1)
    assert "Nothing was sent" in result.stderr
    assert not air.exists() or air.stat().st_size == 0


@pytest.mark.parametrize("name", ["soapy_transmitter", "uhd_transmitter"])
def test_a_transmitter_has_no_gain_or_frequency_and_checks_before_it_starts(home, name):
    script = (home / f"ppmeq_{name}.py").read_text()
    defaults = re.search(r"def __init__\((.*)\):", script)[1].split(", ")
    assert {"freq=0", "gain=0"} <= set(defaults)
    assert "if self.freq <= 0:" in script
    assert script.index("snippets_main_after_init(tb)\n") < script.index("tb.start(")


def test_the_adsb_example_prints_the_squitters(home, tmp_path, rng):
    frames = mode_s_signals.random_frames(rng, 5)
    samples = mode_s_signals.traffic(rng, frames, 2.4e6, 30, max_offset=50e3)
    (0.2 * samples).astype(np.complex64).tofile(tmp_path / "sky.cf32")
    device = f"driver=ppmeq,file={tmp_path / 'sky.cf32'},signal_rate=2.4e6,signal_freq=1090e6"
    log = tmp_path / "log"
    with running(home, "adsb", log, "--device", device + ",imitate=rtlsdr") as wait:
        wait(lambda: frames[-1].hex(" ") in log.read_text())
    assert re.findall(r"0000: (.*?) *$", log.read_text(), re.M) == [f.hex(" ") for f in frames]
