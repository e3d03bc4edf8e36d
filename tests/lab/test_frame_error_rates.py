"""Whole frames through the real transmitter and receiver."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio.ppmeq import Waveform, design, lab
from gnuradio.ppmeq.lab.ber import frame_error_rates
from gnuradio.ppmeq.lab.ber.error_rates import Point
from gnuradio.ppmeq.lab.ber.theory import awgn_error_rates

FLAT = lab.GivenChannels([1.0])


@pytest.fixture
def arrived(monkeypatch):
    """The samples that the receiver gets for batch `number` of a study."""

    def samples(study, ebn0_db, number=0):
        seen = []
        monkeypatch.setattr(frame_error_rates, "receive", lambda given, _: seen.append(given) or [])
        study.run_batch(number, [Point("rx", ebn0_db)])
        return seen[0]

    return samples


@pytest.mark.parametrize(
    ("waveform", "taps"),
    [
        (Waveform.parse("ppm8"), [3.0]),
        (Waveform.parse("simplex4", 4, "rect", real=True), [0.5]),
        (Waveform.parse("biortho16"), [1, 0.7j]),
        (Waveform.parse("filterbank"), [1, 0.5j]),
        (Waveform.coded([[1], [1]], "bpsk"), [1, 1]),
        (Waveform.parse("vofdm", 1, "rect"), [1, -0.5]),
    ],
    ids=lambda each: getattr(each, "name", ""),
)
def test_eb_and_n0_are_those_that_the_samples_have(arrived, waveform, taps):
    study = lab.FramedStudy(waveform, lab.GivenChannels(taps), (5,), 8000, batch_frames=1)
    clean = arrived(study, 200)
    n0 = np.var(arrived(study, 5) - clean) * (2 if waveform.real else 1)
    modulator = waveform.modulator()
    samples_per_bit = (len(modulator.process(bytes(8000))) - len(modulator.process(b""))) / 64000
    eb = np.mean(np.abs(clean[len(clean) // 4 : -len(clean) // 4]) ** 2) * samples_per_bit
    # Both are means over 30,000 samples or more, which scatter by about 0.04 dB.
    assert 10 * np.log10(eb / n0) == pytest.approx(5, abs=0.15)


def test_with_fading_the_snr_follows_the_channel(arrived):
    def snr_db(study, number):
        clean = arrived(study, 200, number)
        return 10 * np.log10(np.var(clean) / np.var(arrived(study, 5, number) - clean))

    steady = lab.FramedStudy(Waveform(), lab.GivenChannels([[1.0], [3.0]]), (5,))
    fades = [snr_db(replace(steady, fading=True), n) - snr_db(steady, n) for n in (0, 1)]
    assert fades == pytest.approx(10 * np.log10([1 / 5, 9 / 5]), abs=0.01)


def test_the_rate_lies_between_that_of_the_ideal_receiver_and_that_of_one_1_db_worse():
    def ideal(ebn0_db):
        wrong, _ = awgn_error_rates(design.SignalSet.parse("ppm8"), ebn0_db)
        return 1 - (1 - wrong) ** (8 * (272 + 4) / 3)  # the CRC must be right too

    offsets = lab.Impairments(clock_offset_ppm=30, carrier_offset=0.01)
    study = lab.FramedStudy(Waveform(), FLAT, (7.0,), impairments=offsets, max_bits=400_000)
    (row,) = lab.run_study(study)
    assert ideal(7) < row.fer_high
    assert row.fer_low < ideal(6)
    assert row.fer_high - row.fer_low < 0.25


def test_the_offsets_and_the_receivers_options_take_effect():
    def rate(**settings):
        study = lab.FramedStudy(Waveform(), FLAT, (20,), 1, max_bits=1, batch_frames=30, **settings)
        return lab.run_study(study)[0].fer

    far = lab.Impairments(carrier_offset=0.1)
    assert rate() == 0
    assert rate(impairments=far) == 1
    assert rate(impairments=far, receiver_options={"max_carrier_offset": 0.12}) == 0


def test_a_payload_that_was_sent_twice_must_arrive_twice(monkeypatch):
    study = lab.FramedStudy(Waveform(), FLAT, (30,), payload_size=1, batch_frames=100)
    point, receive, once = Point("rx", 30), frame_error_rates.receive, {}
    assert study.run_batch(0, [point])[point] == (0, 0)

    def without_repeats(*arguments):
        once.update({frame.payload: frame for frame in receive(*arguments)})
        return once.values()

    monkeypatch.setattr(frame_error_rates, "receive", without_repeats)
    lost, _ = study.run_batch(0, [point])[point]
    assert lost == 100 - len(once) > 0


def test_a_channel_or_noise_that_the_study_would_replace_is_refused():
    with pytest.raises(ValueError, match="not in its impairments"):
        lab.FramedStudy(Waveform(), FLAT, (5,), impairments=lab.Impairments([1, 1]))
