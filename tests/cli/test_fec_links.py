"""Error correction and the front end, as the commands and the hierarchical blocks offer them."""

import json
import random
from pathlib import Path

import numpy as np
import pytest
from flowgraphs import receive_pdus
from gnuradio import ppmeq
from gnuradio.ppmeq import Waveform
from gnuradio.ppmeq.cli.main import main

DATA = random.Random(13).randbytes(4 * 256)


@pytest.fixture(autouse=True)
def _in_a_folder_with_the_input(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").write_bytes(DATA)


def sent(options):
    assert main(f"tx in -o a.cf32 {options}".split()) == 0
    return np.fromfile("a.cf32", np.complex64)


def receive(capsys, samples, options=""):
    samples.astype(np.complex64).tofile("a.cf32")
    Path("out").unlink(missing_ok=True)
    capsys.readouterr()
    status = main(f"rx a.cf32 -o out --json {options}".split())
    out, err = capsys.readouterr()
    assert status or Path("out").read_bytes() == DATA
    return status, json.loads(out), err


@pytest.mark.parametrize(
    ("waveform", "fec"),
    [("ppm4", "1/3"), ("biortho16", "2/3"), ("filterbank", "1/2"), ("vofdm", "5/6")],
)
def test_rx_is_told_nothing_and_reports_the_waveform_and_code_rate(capsys, waveform, fec):
    status, report, err = receive(capsys, sent(f"--waveform {waveform} --fec {fec}"))
    assert (status, report["waveform"], report["fec"]) == (0, waveform, fec)
    assert (report["frames_interfered"], report["interference_db"]) == (0, None)
    assert f"{waveform} at code rate {fec}" in err


def test_a_custom_code_is_asked_for_and_then_suffices(capsys):
    ppmeq.io.save_code("code.json", np.array([[1, 1, -1]]).T)
    samples = sent("--code code.json --fec 1/2")
    status, _, err = receive(capsys, samples)
    assert status == 1
    assert "the sender's --waveform and code" in err
    status, report, _ = receive(capsys, samples, "--code code.json")
    assert (status, report["waveform"], report["fec"]) == (0, "mc", "1/2")


def test_the_code_carries_a_file_through_noise_that_loses_every_uncoded_frame(capsys, rng):
    for options, frames in (("", 0), ("--fec 1/2", 4)):
        samples = sent(options)
        energy = 16 * np.mean(np.abs(samples[-4000:-200]) ** 2)
        deviation = np.sqrt(energy / 2 / 10**0.7)  # Es/N0 = 7 dB
        noisy = samples + rng.normal(0, deviation, 2 * len(samples)).view(complex)
        _, report, err = receive(capsys, noisy)
        assert report["frames_received"] == frames
        assert ("without --fec" in err) == (not frames)


def test_a_tone_is_removed_and_reported_unless_the_front_end_is_off(capsys, rng):
    samples = np.pad(sent(""), 3000)
    power = np.mean(np.abs(samples[3000:-3000]) ** 2)
    tone = 10 * np.sqrt(power) * np.exp(2j * np.pi * 0.13 * np.arange(len(samples)))
    samples = samples + tone + rng.normal(0, 0.01, 2 * len(samples)).view(complex)
    status, report, err = receive(capsys, samples)
    assert (status, report["frames_interfered"]) == (0, 4)
    assert report["interference_db"] == pytest.approx(20, abs=1.5)
    assert "removed from 4 frames" in err
    assert receive(capsys, samples, "--no-front-end")[0] == 1

    samples = samples.astype(np.complex64)
    assert len(receive_pdus(ppmeq.ppm_receiver(), samples)) == 4
    assert not receive_pdus(ppmeq.ppm_receiver(front_end=False), samples)


def test_metadata_holds_the_code_rate_only_if_there_is_one():
    coded = Waveform.parse("filterbank", fec="2/3")
    assert Waveform.from_metadata(coded.to_metadata()) == coded != Waveform.parse("filterbank")
    assert Waveform().to_metadata() == {"waveform": "ppm8", "sps": 2, "pulse": "rrc"}
    assert Waveform.from_metadata({"fec": "9/10"}) == Waveform()


def test_one_link_receiver_reads_both_versions_and_any_built_in_waveform():
    transmitters = [
        ppmeq.ppm_transmitter(),
        ppmeq.ppm_transmitter(32, fec="5/6"),
        ppmeq.coded_transmitter(fec="1/3"),
    ]
    samples = np.concatenate([block._modulator.process(b"hello") for block in transmitters])
    found = receive_pdus(ppmeq.link_receiver(), samples)
    assert [(facts["waveform"], facts["fec"], payload) for facts, payload in found] == [
        ("ppm8", "none", b"hello"),
        ("ppm32", "5/6", b"hello"),
        ("filterbank", "1/3", b"hello"),
    ]


@pytest.mark.parametrize("options", [{"fec": "3/4"}, {"fec": "1/2", "framed": False}])
def test_an_impossible_code_rate_is_refused(options):
    with pytest.raises(ValueError, match=r"^fec "):
        Waveform(**options)
