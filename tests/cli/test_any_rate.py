"""Links at any rate and carrier, and the advice that `rx` gives when it is not told them."""

import json
import random
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio.ppmeq.cli.main import main
from scipy import signal
from scipy.io import wavfile

DATA = random.Random(14).randbytes(3 * 256)


@pytest.fixture(autouse=True)
def _in_a_folder_with_the_input(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").write_bytes(DATA)


@pytest.fixture
def brought(data_dir):
    """Links to the files that users brought, and returns the payload that they hold."""
    for path in (data_dir.parent / "inputs").iterdir():
        Path(path.name).symlink_to(path)
    return (data_dir.parent / "released" / "0.1" / "payload.bin").read_bytes()


def ppmeq(arguments):
    return main(arguments.split())


def received(capsys, arguments, expected=DATA):
    capsys.readouterr()
    assert ppmeq(f"rx {arguments} -o out --json") == 0
    assert Path("out").read_bytes() == expected
    return json.loads(capsys.readouterr().out)


def advice(capsys, arguments, expected=DATA):
    """The options that a failing `rx` names, once they are seen to give the whole file."""
    assert ppmeq(f"rx {arguments} -o part") == 1
    options = re.search(r"decodes? with (.*)\n$", capsys.readouterr().err)[1]
    received(capsys, f"{arguments} {options}", expected)
    return options


def on_air(options="", up=1, down=1, carrier=0.0, noise=0.02):
    """A transmission that SciPy has resampled from 2 samples per chip, on a carrier, in noise."""
    assert ppmeq(f"tx in -o sent.cf32 {options}") == 0
    samples = np.pad(np.fromfile("sent.cf32", np.complex64), 300)
    samples = signal.resample_poly(samples, up, down, window=("kaiser", 8))
    samples = samples * np.exp(2j * np.pi * carrier * np.arange(len(samples)))
    return samples + np.random.default_rng(3).normal(0, noise, 2 * len(samples)).view(complex)


@pytest.mark.parametrize(
    ("recording", "options"),
    [
        ("a.cf32", "--sps 1.4"),
        ("a.cs8", "--rate 2.4M --chip-rate 500k --carrier -300k --waveform filterbank"),
        ("a.f32", "--sps 12.37"),
        ("a.f32", "--rate 1M --chip-rate 20k"),
        ("a.s16", "--rate 44.1k --chip-rate 2400 --carrier 1800 --waveform filterbank"),
        ("a.s16", "--rate 48k --chip-rate 8k --carrier -12k --waveform fsk4"),
    ],
)
def test_a_file_comes_back_by_the_same_options_or_by_its_metadata(capsys, recording, options):
    assert ppmeq(f"tx in -o {recording} {options}") == 0
    assert received(capsys, f"{recording} {options}")["snr_db"] > 15
    assert ppmeq(f"tx in -o a.sigmf-meta --format {recording[2:]} {options}") == 0
    received(capsys, "a.sigmf-meta")


def test_what_tx_sends_has_the_asked_rate_carrier_band_and_peak():
    assert ppmeq("tx in -o a.cf32 --rate 2.4M --chip-rate 250k --carrier 700k") == 0
    assert ppmeq("tx in -o plain.cf32") == 0
    samples, plain = (np.fromfile(name, np.complex64) for name in ("a.cf32", "plain.cf32"))
    assert len(samples) / 9.6 == pytest.approx(len(plain) / 2, abs=3)
    frequencies, power = signal.welch(
        samples, 2.4e6, nperseg=2400, return_onesided=False, detrend=False
    )
    assert frequencies[np.argmax(power)] == pytest.approx(700e3)
    assert power[np.abs(frequencies - 700e3) > 0.75 * 250e3].sum() < 1e-3 * power.sum()
    assert 0.4 < np.abs(samples).max() <= 0.9


def test_light_at_a_fractional_rate_is_never_negative_and_reaches_its_peak():
    assert ppmeq("tx in -o a.f32 --sps 7.3") == 0
    samples = np.fromfile("a.f32", np.float32)
    assert (samples.min(), samples.max()) == (0, pytest.approx(0.9))


def test_offsets_refer_to_the_recording(capsys):
    on_air(up=12, down=5, carrier=302e3 / 2.4e6).astype("c8").tofile("a.cf32")
    report = received(capsys, "a.cf32 --rate 2.4M --chip-rate 500k --carrier 300k")
    assert report["carrier_offset_hz"] == pytest.approx(2e3, abs=20)
    assert (report["sps"], report["carrier"]) == (4.8, 0.125)


def test_the_chip_rate_sets_the_sample_rate_that_is_not_given(capsys):
    assert ppmeq("tx in -o a.sigmf-meta --chip-rate 24k --sps 3") == 0
    assert received(capsys, "a.sigmf-meta")["sample_rate"] == 72e3


def test_a_link_test_runs_on_an_audio_carrier(capsys):
    place = "--rate 44.1k --chip-rate 4k --carrier 5k"
    assert ppmeq(f"linktest send -o a.s16 --frames 3 {place}") == 0
    assert ppmeq(f"linktest check a.s16 {place}") == 0
    assert "3 of 3 intact" in capsys.readouterr().out


def test_whole_samples_per_chip_may_be_stored_as_a_float(capsys):
    assert ppmeq("tx in -o a") == 0
    document = json.loads(Path("a.sigmf-meta").read_text())
    document["global"]["ppmeq:sps"] = 2.0
    Path("a.sigmf-meta").write_text(json.dumps(document))
    assert repr(received(capsys, "a")["sps"]) == "2"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("rx in --format cf32 --chip-rate 1k", "--chip-rate needs the sample rate"),
        ("tx in --carrier 1k", "--carrier needs the sample rate"),
        ("tx in --rate 1M --chip-rate 2M", "times the chip rate"),
        ("tx in --rate 1M --chip-rate 100k --sps 4", "means 10 samples per chip"),
        ("tx in --rate 2M --carrier 433M", "within half the sample rate"),
        ("tx in --format f32 --rate 48k --chip-rate 8k --carrier 1k", "half the chip rate above 0"),
        ("rx in --format cf32 --sps 40 --max-carrier-offset 0.1", "give --carrier"),
        ("rx in --format f32 --swap-iq", "negate --carrier"),
    ],
)
def test_rates_that_cannot_be_are_refused(capsys, arguments, cause):
    assert ppmeq(f"{arguments} -o out") == 2
    assert cause in capsys.readouterr().err
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        ("off-centre-2400k.cu8 --rate 2.4M", "--chip-rate 500k --carrier 300k"),
        ("off-centre-2400k.cu8", "--rate 1 --sps 4.8 --carrier 0.125"),
        ("sound-card-44100.wav", "--chip-rate 24k"),
    ],
)
def test_a_brought_file_decodes_with_the_options_that_rx_names(capsys, brought, arguments, options):
    assert advice(capsys, arguments, brought) == options


def test_a_brought_file_with_another_sound_on_one_side_needs_no_option(capsys, brought):
    received(capsys, "stereo-other-sound.wav", brought)


def test_a_brought_file_under_lamp_flicker_is_mended_by_the_front_end(capsys, brought):
    assert received(capsys, "lamp-flicker.wav", brought)["frames_interfered"] == 2
    assert ppmeq("rx lamp-flicker.wav -o part --no-front-end") == 1
    assert capsys.readouterr().err.endswith("with the front end\n")


@pytest.mark.parametrize(
    ("up", "down", "carrier", "options"),
    [
        (7, 10, 0, "--chip-rate 714.3k"),
        (1000, 999, 0.2, "--chip-rate 499.5k --carrier 200k"),
        (20, 1, -0.31, "--chip-rate 25k --carrier -310k"),
        (2, 1, 0.4, "--sps 4 --carrier 400k"),
        (1, 1, 0.032, "--carrier 30k"),
    ],
)
def test_another_rate_or_carrier_is_named(capsys, up, down, carrier, options):
    on_air("", up, down, carrier).astype("c8").tofile("a.cf32")
    assert advice(capsys, "a.cf32 --rate 1M") == options


def test_a_carrier_just_out_of_range_is_named_without_a_sample_rate(capsys):
    on_air(carrier=-0.032).astype("c8").tofile("a.cf32")
    assert advice(capsys, "a.cf32") == "--max-carrier-offset 0.04"


def test_the_waveform_is_named_along_with_the_rate(capsys):
    on_air("--waveform walsh4", 5, 4).astype("c8").tofile("a.cf32")
    assert advice(capsys, "a.cf32") == "--sps 2.5 --waveform walsh4"


def test_a_wav_file_at_another_rate_is_not_told_to_change_its_format(capsys):
    samples = on_air("--pulse rect", 147, 160).real
    wavfile.write("a.wav", 44100, np.rint(100 * samples).astype(np.int16))
    assert advice(capsys, "a.wav") == "--chip-rate 24k"


def test_an_audio_carrier_is_named(capsys):
    wavfile.write("a.wav", 48000, on_air("", 10, 1, 0.125).real.astype(np.float32))
    assert advice(capsys, "a.wav") == "--chip-rate 2.4k --carrier 6k"


def test_the_channel_that_holds_the_link_is_named_beside_one_with_loud_noise(capsys, rng):
    link = on_air("--pulse rect", noise=0.002).real / 20
    wavfile.write("a.wav", 48000, np.c_[rng.normal(0, 0.2, len(link)), link].astype(np.float32))
    assert advice(capsys, "a.wav") == "--input-channel 1"


@pytest.mark.parametrize(("sent", "told"), [("", "--waveform filterbank"), ("--fec 1/2", "")])
def test_swapped_i_and_q_are_named_under_qpsk(capsys, sent, told):
    samples = on_air(f"--waveform filterbank {sent}")
    (samples.imag + 1j * samples.real).astype("c8").tofile("a.cf32")
    assert advice(capsys, f"a.cf32 {told}") == "--swap-iq"


def test_a_signal_that_starts_late_is_found(capsys, rng):
    quiet = rng.integers(-2, 3, 2 * 4_300_000, np.int8)
    link = np.rint(on_air("", 3, 2).view(float) * 100).astype(np.int8)
    np.concatenate([quiet, link]).tofile("a.cs8")
    assert advice(capsys, "a.cs8") == "--sps 3"


def test_a_signal_that_is_only_too_weak_gets_no_advice(capsys):
    on_air(noise=0.2).astype("c8").tofile("a.cf32")
    assert ppmeq("rx a.cf32 --rate 1M -o out") == 1
    assert " with --" not in capsys.readouterr().err
