"""Hierarchical blocks at a rate or on a carrier that needs the tuner."""

import os
from pathlib import Path

import numpy as np
import pmt
import pytest
from flowgraphs import Output, connect_source, messages, pdu, post_and_finish, receive_pdus, tag
from gnuradio import blocks, gr, ppmeq
from gnuradio.ppmeq import Waveform
from scipy import signal

PAYLOADS = [bytes(range(n, n + 40)) for n in range(3)]


def test_positions_and_offsets_refer_to_the_input_in_pdus_and_in_frames(rng):
    bursts = [np.pad(Waveform().modulator().process(payload), (500, 0)) for payload in PAYLOADS]
    plain = np.concatenate(bursts)
    samples = signal.resample_poly(plain, 31, 5)
    samples = samples * np.exp(2j * np.pi * -0.201 * np.arange(len(samples)))
    samples = (samples + rng.normal(0, 0.02, 2 * len(samples)).view(complex)).astype(np.complex64)
    # The first pulse of a burst peaks four chips in.
    starts = [6.2 * (n * len(bursts[0]) + 508) for n in range(3)]

    receiver = ppmeq.ppm_receiver(sample_rate=12.4e6, chip_rate=1e6, carrier_hz=-2.48e6)
    metadata, payloads = zip(*receive_pdus(receiver, samples, chunk=1000), strict=True)
    assert list(payloads) == PAYLOADS
    assert [facts["start"] for facts in metadata] == pytest.approx(starts, abs=6.2)
    for facts in metadata:
        assert facts["carrier_offset"] == pytest.approx(-0.001, rel=0.01)
        assert facts["carrier_offset_hz"] == pytest.approx(-12.4e3, rel=0.01)

    demodulator = Waveform().at_rates(12.4e6, 1e6, -2.48e6).demodulator()
    frames = demodulator.process(samples) + demodulator.flush()
    found = [(frame.start, frame.carrier_offset) for frame in frames]
    assert found == [(facts["start"], facts["carrier_offset"]) for facts in metadata]


@pytest.mark.parametrize(
    ("transmitter", "receiver"),
    [(ppmeq.ppm_transmitter, ppmeq.ppm_receiver), (ppmeq.coded_transmitter, ppmeq.coded_receiver)],
)
def test_bursts_on_an_audio_carrier_fill_their_length_tags_and_decode(transmitter, receiver):
    place = {"real": True, "sample_rate": 44100, "chip_rate": 8000, "carrier_hz": 9000}
    block, graph, output = transmitter(**place), gr.top_block(), Output(np.float32)
    post_and_finish(block._modulator._modulator, map(pdu, PAYLOADS))
    graph.connect(block, output.sink)
    graph.run()
    starts, _, lengths = zip(*output.tags, strict=True)
    assert [*starts, len(output.data)] == [0, *np.cumsum(lengths)]
    assert [payload for _, payload in receive_pdus(receiver(**place), output.data)] == PAYLOADS


@pytest.mark.parametrize(("sps", "carrier"), [(1.4, 0), (4.8, 0), (20, 0.04), (20, 0.2)])
def test_the_snr_is_right_whether_or_not_the_samples_fill_the_baseband(rng, sps, carrier):
    waveform = Waveform(sps=sps, carrier=carrier, real=bool(carrier))
    samples = waveform.modulator().process(rng.bytes(300))
    energy = 8 * sps * np.mean(np.abs(samples[len(samples) // 3 : -len(samples) // 10]) ** 2)
    noise = rng.normal(0, np.sqrt(energy / 2 / 100), 2 * len(samples)).view(complex)
    noisy = (samples + (noise.real if carrier else noise)).astype(samples.dtype)
    demodulator = waveform.demodulator()
    (frame,) = demodulator.process(noisy) + demodulator.flush()
    ((facts, _),) = receive_pdus(ppmeq.link_receiver(waveform), noisy)
    assert facts["snr_db"] == frame.snr_db == pytest.approx(20, abs=0.4)


def test_the_time_of_a_frame_passes_the_tuner():
    waveform = Waveform(sps=10.5, carrier=0.2)
    samples = np.pad(waveform.modulator().process(b"abc"), (21_000, 0))
    stamp = pmt.make_tuple(pmt.from_uint64(100), pmt.from_double(0.25))
    tags = [tag(0, "rx_rate", 1e6), tag(1000, "rx_time", stamp)]
    graph, receiver, store = gr.top_block(), ppmeq.link_receiver(waveform), blocks.message_debug()
    connect_source(graph, samples, receiver, tags)
    graph.msg_connect(receiver, "pdus", store, "store")
    graph.run()
    ((facts, _),) = messages(store)
    first_peak = 21_000 + 4 * 10.5
    assert sum(facts["rx_time"]) == pytest.approx(100.25 + (first_peak - 1000) / 1e6, abs=10.5e-6)


def test_demodulators_that_were_used_only_on_arrays_are_freed():
    def megabytes_after(count):
        for _ in range(count):
            Waveform(sps=3.3).demodulator().process(np.zeros(5000, np.complex64))
        return (
            int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6
        )

    before = megabytes_after(3)
    assert megabytes_after(25) - before < 30  # each holds 4 MB


def test_the_amplitude_can_be_set_behind_a_tuner():
    modulator = Waveform(sps=3.3).modulator(amplitude=0.8)
    before = modulator.process(b"abc")
    modulator.set_amplitude(0.2)
    np.testing.assert_allclose(4 * modulator.process(b"abc"), before, atol=1e-5)
    with pytest.raises(ValueError, match="amplitude"):
        modulator.set_amplitude(1.01)
