"""The hierarchical blocks, and the frame blocks under the scheduler."""

import time

import flowgraphs
import numpy as np
import pmt
import pytest
from flowgraphs import Output, messages, post_and_finish, receive_pdus
from gnuradio import blocks, channels, gr, pdu, ppmeq
from gnuradio.ppmeq import Waveform
from gnuradio.ppmeq._native import _QueueSource
from gnuradio.ppmeq.lab.impairments import Impairments
from gnuradio.ppmeq.lab.link_trial import receive, transmit
from gnuradio.ppmeq.lab.presets import SEVERE_CHANNEL


def through(payloads, *chain):
    """Sends the payloads down a chain that starts with a transmitter and ends with a receiver."""
    relay = pdu.pdu_set(pmt.intern("number"), pmt.PMT_T)
    graph, store = gr.top_block(), blocks.message_debug()
    graph.msg_connect(relay, "pdus", chain[0], "pdus")
    graph.connect(*chain)
    graph.msg_connect(chain[-1], "pdus", store, "store")
    post_and_finish(relay, [flowgraphs.pdu(payload) for payload in payloads])
    graph.run()
    return messages(store)


def test_pdus_cross_gnu_radios_own_channel_model(rng):
    payloads = [rng.bytes(size) for size in (0, 1, 256, ppmeq.MAX_PAYLOAD, 33)]
    channel = channels.channel_model(0.1, 0.01, 1.00005, list(SEVERE_CHANNEL), 1)
    received = through(
        payloads, ppmeq.ppm_transmitter(), channel, ppmeq.ppm_receiver(sample_rate=2e6)
    )
    assert [payload for _, payload in received] == payloads
    metadata = received[3][0]
    assert metadata["carrier_offset"] == pytest.approx(0.01, abs=1e-5)
    assert metadata["carrier_offset_hz"] == pytest.approx(20e3, abs=20)
    assert metadata["clock_offset_ppm"] == pytest.approx(-50, abs=2)
    assert 18 < metadata["snr_db"] < 23
    assert 0.02 < metadata["mse"] < 0.08


@pytest.mark.sweep
def test_rectangular_pulses_of_light_cross_a_flowgraph():
    transmitter = ppmeq.ppm_transmitter(4, 3, "rect", real=True, gap=0)
    received = through([b"one", b"two"], transmitter, ppmeq.ppm_receiver(4, 3, real=True))
    assert [payload for _, payload in received] == [b"one", b"two"]


def test_pdus_cross_a_spectral_null_in_a_coded_link(rng):
    payloads, code = [rng.bytes(size) for size in (0, 256, ppmeq.MAX_PAYLOAD)], [[1], [1]]
    channel = channels.channel_model(0.05, 0.01, 1.00005, [1, 0, 1], 1)
    received = through(payloads, ppmeq.coded_transmitter(code), channel, ppmeq.coded_receiver(code))
    assert [payload for _, payload in received] == payloads


def test_ten_thousand_pdus_at_once_all_arrive():
    payloads = [n.to_bytes(2, "big") for n in range(10_000)]
    received = through(payloads, ppmeq.ppm_transmitter(), ppmeq.ppm_receiver())
    assert [payload for _, payload in received] == payloads


@pytest.mark.sweep
@pytest.mark.parametrize("chunk", [1, 101, None])
def test_the_scheduler_changes_nothing_and_the_last_frame_comes_out(rng, chunk):
    data = [rng.bytes(20) for _ in range(3)]
    samples = transmit(data, Waveform(), Impairments(SEVERE_CHANNEL, 40, 0.01, 20), rng)[:-150]
    received = receive_pdus(ppmeq.ppm_receiver(), samples, chunk)
    assert [payload for _, payload in received] == data
    assert [m["mse"] for m, _ in received] == [f.mse for f in receive(samples, Waveform())]


def test_a_frame_comes_out_of_an_open_stream_long_before_the_input_buffer_is_full():
    source, receiver = _QueueSource(1 << 16), ppmeq.ppm_receiver()
    graph = gr.top_block()
    graph.connect(source, receiver)
    burst = Waveform().modulator().process(b"now")
    graph.start()
    try:
        for count in (1, 2):
            assert source.write(burst, 10) == len(burst) < 4096
            deadline = time.monotonic() + 30
            while receiver.statistics().frames < count and time.monotonic() < deadline:
                time.sleep(0.005)
            assert receiver.statistics().frames == count
            graph.lock()
            graph.unlock()
    finally:
        graph.stop()
        graph.wait()


def test_a_damaged_frame_leaves_by_its_own_port():
    samples = Waveform().modulator().process(b"a" * 200)
    samples[5000:5200] = 0
    assert receive_pdus(ppmeq.ppm_receiver(), samples) == []
    receiver = ppmeq.ppm_receiver()
    ((_, payload),) = receive_pdus(receiver, samples, port="damaged")
    assert 180 < payload.count(b"a") < 200
    assert (receiver.statistics().frames, receiver.statistics().damaged) == (0, 1)


@pytest.mark.sweep
@pytest.mark.parametrize("chunk", [5, 10**6])
def test_bursts_are_tagged_and_what_cannot_be_sent_is_dropped(chunk):
    modulator, output = Waveform().modulator(), Output(np.complex64)
    modulator.set_amplitude(0.5)
    too_long = flowgraphs.pdu(bytes(ppmeq.MAX_PAYLOAD + 1))
    floats = pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(1, [1]))
    sent = [flowgraphs.pdu(b"a", packet_len=1), too_long, pmt.PMT_NIL, floats]
    post_and_finish(modulator, [*sent, flowgraphs.pdu(b"bc", colour="red")])
    graph = gr.top_block()
    graph.connect(modulator, output.sink)
    graph.run(chunk)

    first, second = (Waveform().modulator(amplitude=0.5).process(p) for p in (b"a", b"bc"))
    np.testing.assert_array_equal(output.data, np.r_[first, second])
    assert output.tags == [
        (0, "packet_len", len(first)),
        (len(first), "packet_len", len(second)),
        (len(first), "colour", "red"),
    ]


def test_a_payload_that_is_too_long_is_refused_with_the_limit():
    with pytest.raises(ValueError, match="8192"):
        Waveform().modulator().process(bytes(8193))
