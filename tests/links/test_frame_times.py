"""The `rx_time` of a frame, from the tags of a radio's stream."""

import numpy as np
import pmt
import pytest
from flowgraphs import connect_source, messages
from gnuradio import blocks, gr, ppmeq

RATE = 1e4  # so low that a frame spans a whole second


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def stamp(offset, whole, fraction):
    return tag(offset, "rx_time", pmt.make_tuple(pmt.from_uint64(whole), pmt.from_double(fraction)))


def metadata(tags, chunk=None, **options):
    """That of three frames, which are sent from samples 5000, 25000 and 45000 on."""
    burst = ppmeq.Waveform().modulator().process(bytes(256))
    samples = np.tile(np.pad(burst, (5000, 15000 - len(burst))), 3)
    graph, store, receiver = gr.top_block(), blocks.message_debug(), ppmeq.ppm_receiver(**options)
    connect_source(graph, samples, receiver, tags, chunk)
    graph.msg_connect(receiver, "pdus", store, "store")
    graph.run()
    return [fields for fields, _ in messages(store)]


@pytest.mark.sweep
@pytest.mark.parametrize("chunk", [333, None])
@pytest.mark.parametrize("rate_tag", [False, True])
def test_a_frame_has_the_time_of_its_start_by_the_last_tag_before_it(chunk, rate_tag):
    tags = [stamp(6000, 1_700_000_000, 0.25), stamp(26000, 1_800_000_000, 0.5)]
    tags += [tag(6000, "rx_rate", pmt.from_double(RATE))] * rate_tag
    first, second, third = metadata(tags, chunk, sample_rate=0 if rate_tag else RATE)
    assert "rx_time" not in first
    assert second["rx_time"] == (1_700_000_002, pytest.approx((second["start"] - 23500) / RATE))
    assert third["rx_time"] == (1_800_000_002, pytest.approx((third["start"] - 41000) / RATE))


@pytest.mark.parametrize(
    ("tags", "rate"),
    [
        ([stamp(0, 1, 0.0)], 0),
        ([stamp(0, 1, float("nan"))], RATE),
        ([tag(0, "rx_time", pmt.from_double(1))], RATE),
        ([tag(0, "rx_time", pmt.make_tuple(pmt.from_long(-1), pmt.intern("now")))], RATE),
    ],
)
def test_without_a_rate_or_a_proper_tag_frames_have_no_time(tags, rate):
    assert ["rx_time" in fields for fields in metadata(tags, sample_rate=rate)] == [False] * 3
