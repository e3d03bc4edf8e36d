"""The ways in which receivers fail their users: DC, levels, gaps, bad samples, long runs."""

import resource
from pathlib import Path

import numpy as np
import pytest
from gnuradio.ppmeq import Waveform
from gnuradio.ppmeq.lab.impairments import Impairments, white_noise
from gnuradio.ppmeq.lab.link_trial import receive, transmit
from gnuradio.ppmeq.lab.presets import SEVERE_CHANNEL
from hypothesis import given, settings
from hypothesis import strategies as st

LINK = Impairments(SEVERE_CHANNEL, 40, 0.013, 20)
DATA = [bytes([n]) * 100 for n in range(4)]
SAMPLES = transmit(DATA, Waveform(), LINK, np.random.default_rng(7))


def good(frames):
    return [frame.payload for frame in frames if frame.crc_ok]


@pytest.mark.parametrize("spike", [0, 1, 1000j])
def test_dc_and_noise_give_no_frames_and_hardly_a_search(rng, spike):
    demodulator = Waveform().demodulator()
    samples = white_noise(6_400_000, 1, rng) + np.complex64(spike)
    assert demodulator.process(samples) + demodulator.flush() == []
    assert demodulator.statistics().searches < 200  # in 100,000 cells


def test_a_tone_or_a_constant_gives_no_frames_and_no_searches():
    demodulator = Waveform().demodulator(front_end=False)
    for cycles in (0, 0.001, 1 / 64, 0.2):
        assert demodulator.process(np.exp(2j * np.pi * cycles * np.arange(200_000))) == []
    assert demodulator.statistics().searches < 10  # at the changes


@pytest.mark.parametrize("spike", [0.3, 30 - 30j])
@pytest.mark.parametrize("carrier", [0, 1e-4, 0.013])
def test_frames_on_top_of_a_dc_spike_decode(rng, spike, carrier):
    samples = transmit(DATA, Waveform(), Impairments(SEVERE_CHANNEL, 0, carrier, 18), rng)
    assert good(receive(samples + spike, Waveform())) == DATA


@pytest.mark.parametrize("level", [1e-9, 1e-4, 1e3, 1e4, 1e9])
def test_the_level_changes_nothing(level):
    frames, usual = receive(SAMPLES * level, Waveform()), receive(SAMPLES, Waveform())
    assert good(frames) == DATA
    assert [f.snr_db for f in frames] == pytest.approx([f.snr_db for f in usual], abs=0.01)


def test_a_faint_frame_right_after_a_loud_one_decodes():
    samples = np.concatenate([SAMPLES * 1e4, SAMPLES * 1e-4, SAMPLES])
    assert good(receive(samples, Waveform())) == DATA * 3


@pytest.mark.parametrize(("order", "sps", "rolloff"), [(2, 2, 0.05), (8, 2, 0.35), (4, 7, 1)])
def test_transmit_peaks_stay_within_full_scale(rng, order, sps, rolloff):
    samples = Waveform(order, sps).modulator(amplitude=1, rolloff=rolloff).process(rng.bytes(4000))
    assert 0.75 < np.abs(samples).max() <= 1


def test_hard_clipped_frames_decode():
    clipped = np.clip(SAMPLES.view(np.float32), -0.3, 0.3).view(np.complex64)
    assert np.mean(clipped != SAMPLES) > 0.1
    assert good(receive(clipped, Waveform())) == DATA


def test_swapped_i_and_q_decode():
    assert good(receive(1j * SAMPLES.conj(), Waveform())) == DATA


@pytest.mark.sweep
@settings(max_examples=30)
@given(st.lists(st.integers(0, len(SAMPLES)), max_size=40))
def test_any_cuts_between_calls_give_the_same_frames_and_measurements(cuts):
    demodulator = Waveform().demodulator()
    frames = [f for piece in np.split(SAMPLES, sorted(cuts)) for f in demodulator.process(piece)]

    def facts(frames):
        return [(f.payload, f.start, f.snr_db, f.mse, f.carrier_offset) for f in frames]

    assert facts(frames + demodulator.flush()) == facts(receive(SAMPLES, Waveform()))


def test_any_leading_delay_gives_the_same_frames():
    usual = receive(SAMPLES, Waveform())
    for lead in [*range(130), 16_383, 100_001]:
        frames = receive(np.pad(SAMPLES, (lead, 0)), Waveform())
        assert good(frames) == DATA
        assert [f.start - lead for f in frames] == pytest.approx([f.start for f in usual], abs=1)


def test_a_frame_comes_out_of_its_own_burst_with_no_flush():
    for order in (2, 8, 256):
        waveform = Waveform(order)
        assert good(waveform.demodulator().process(waveform.modulator().process(b"x"))) == [b"x"]


@pytest.mark.sweep
def test_a_recording_that_ends_on_the_last_pulse_decodes():
    waveform = Waveform(pulse="rect")
    samples = np.trim_zeros(waveform.modulator().process(b"last"), "b")
    assert good(receive(samples + 3, waveform)) == [b"last"]


@pytest.mark.sweep
@pytest.mark.parametrize("value", [0, np.nan, np.inf, -1e11, 1e38, 1e-40])
@pytest.mark.parametrize("where", [100, 700, 1200, 3000])
def test_bad_samples_cost_only_the_frame_that_they_hit(value, where):
    samples = SAMPLES.copy()
    samples[len(samples) // 4 + where :][:400] = value
    assert [p for p in good(receive(samples, Waveform())) if p != DATA[1]] == [DATA[0], *DATA[2:]]


def test_one_nan_costs_nothing():
    samples = SAMPLES.copy()
    samples[3000] = np.nan
    assert good(receive(samples, Waveform())) == DATA


@pytest.mark.parametrize("lost", [7, 1000, 2500])
def test_dropped_samples_cost_only_the_frame_that_they_hit(lost):
    samples = np.delete(SAMPLES, np.arange(lost) + len(SAMPLES) // 4 + 2500)
    frames = receive(samples, Waveform())
    assert [f.crc_ok for f in frames] == [True, False, True, True]


@pytest.mark.parametrize("variance", [0, 1e-6, 100])
def test_a_frame_decodes_after_ten_million_samples_of_noise_or_zeros(rng, variance):
    samples = np.concatenate([SAMPLES, white_noise(10_000_000, variance, rng), SAMPLES])
    assert good(receive(samples, Waveform())) == DATA * 2


def resident_bytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()


def test_ten_thousand_frames_with_no_gap_all_arrive_in_flat_memory(rng):
    modulator, demodulator = Waveform().modulator(gap=0), Waveform().demodulator()
    sent = [n.to_bytes(2, "big") * (1 + n % 9) for n in range(10_000)]
    arrived, memory = [], []
    for first in range(0, len(sent), 100):
        samples = np.concatenate([modulator.process(p) for p in sent[first : first + 100]])
        samples += 0.8j * np.pad(samples, (7, 0))[:-7] + white_noise(len(samples), 0.01, rng)
        arrived += good(demodulator.process(samples))
        memory.append(resident_bytes())
    assert arrived + good(demodulator.flush()) == sent
    assert memory[-1] - memory[10] < 20e6  # 190 MB of samples passed
