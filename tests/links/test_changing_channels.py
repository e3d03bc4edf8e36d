"""The frame receiver's own defences, with no front end, against channels that do not keep still."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio.ppmeq import Waveform
from gnuradio.ppmeq.lab import Impairments, NoiseBand, Tone
from gnuradio.ppmeq.lab.link_trial import receive, transmit

CHANNEL = np.array([0.8, 0, 0, 0.4j, -0.35, 0, 0, 0, 0, 0.2 + 0.2j])
FRAMES = 10


def through(rng, name, fec, **changes):
    """The good frames, of FRAMES."""
    waveform = Waveform.parse(name, fec=fec)
    link = Impairments(CHANNEL, carrier_offset=-0.003, snr_db=20 if waveform.is_coded else 14)
    data = [rng.bytes(256) for _ in range(FRAMES)]
    samples = transmit(data, waveform, replace(link, **changes), rng)
    frames = [frame for frame in receive(samples, waveform, front_end=False) if frame.crc_ok]
    assert {frame.payload for frame in frames} <= set(data)
    return frames


@pytest.mark.parametrize(("name", "fec"), [("ppm8", "none"), ("filterbank", "1/2")])
@pytest.mark.parametrize(
    "changes",
    [
        {"phase_noise": 1e-4},
        {"doppler": 1e-4},
        {"gain_step_db": 6},
        {"clip": 0.25},
        {"dc_blocker": 1e-3, "carrier_offset": 0},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_nine_frames_of_ten_arrive(rng, name, fec, changes):
    assert len(through(rng, name, fec, **changes)) >= 9


@pytest.mark.parametrize("name", ["ppm8", "filterbank"])
@pytest.mark.parametrize("ppm", [-1000, 1000])
def test_a_clock_that_is_far_off_is_followed_and_measured(rng, name, ppm):
    frames = through(rng, name, "none", clock_offset_ppm=ppm)
    assert [frame.clock_offset_ppm for frame in frames] == pytest.approx([ppm] * FRAMES, abs=20)


@pytest.mark.parametrize(("delay", "gain"), [(22, 0.5), (45, 0.5j), (60, -0.5), (40, 2)])
def test_the_model_grows_to_hold_a_late_path(rng, delay, gain):
    frames = through(rng, "filterbank", "none", channel=np.r_[1, np.zeros(2 * delay - 1), gain])
    assert len(frames) == FRAMES
    for frame in frames:
        first, second = peaks(frame)
        assert second - first == 2 * delay
        assert frame.channel[second] / frame.channel[first] == pytest.approx(gain, rel=0.1)


def peaks(frame):
    """The largest tap in each half of the channel."""
    halves = np.abs(frame.channel).reshape(2, -1)
    return halves.argmax(axis=1) + np.array([0, halves.shape[1]])


def test_a_short_channel_keeps_the_shortest_model(rng):
    assert [len(frame.channel) for frame in through(rng, "ppm8", "none")] == [2 * 24] * FRAMES


# Taken as white noise, either would leave an Es/N0 of 12 dB, at which most frames are lost.
@pytest.mark.parametrize("interferer", [Tone(0, -0.09), NoiseBand(0, 0.13, 0.0125)])
def test_the_equalizer_is_designed_for_coloured_noise(rng, interferer):
    assert len(through(rng, "ppm8", "none", interference=(interferer,))) >= 9
