"""The properties of the blocks that time or messages drive, and not a stream."""

import tempfile
from pathlib import Path

import numpy as np
import pmt
import pytest
from flowgraphs import Output, connect_source, drive, pdu, tag
from gnuradio import blocks, gr, ppmeq
from hypothesis import given, settings
from hypothesis import strategies as st


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("padder", "kind"), [(ppmeq.burst_padder_ff, np.float32), (ppmeq.burst_padder_cc, np.complex64)]
)
@settings(max_examples=10)
@given(
    lengths=st.lists(st.integers(1, 300), min_size=1, max_size=4),
    lead=st.integers(0, 3000),
    tail=st.integers(0, 3000),
    fed=st.integers(1, 500),
    asked=st.integers(20, 5000),
)
def test_the_padder_adds_only_zeros_and_none_inside_a_burst(
    padder, kind, lengths, lead, tail, fed, asked
):
    samples, starts = np.arange(1, sum(lengths) + 1).astype(kind), np.cumsum([0, *lengths[:-1]])
    tags = [tag(int(at), "packet_len", n) for at, n in zip(starts, lengths, strict=True)]
    graph, block, output = gr.top_block(), padder(lead, tail), Output(kind)
    connect_source(graph, samples, block, tags, fed)
    graph.connect(block, blocks.throttle(samples.itemsize, 5e6), output.sink)
    graph.run(asked)

    data = output.data
    bursts = [data[at : at + length] for at, _, length in output.tags]
    np.testing.assert_array_equal(np.concatenate(bursts), samples)
    sent = np.flatnonzero(data)
    assert len(sent) == len(samples)
    assert sent[0] >= lead
    assert len(data) - 1 - sent[-1] >= tail


@settings(max_examples=10)
@given(data=st.binary(min_size=1, max_size=300), frame_size=st.integers(10, 400))
def test_a_file_goes_from_source_to_sink_in_as_many_frames_as_it_fills(data, frame_size):
    frames = -(-len(data) // frame_size)
    with tempfile.TemporaryDirectory() as folder:
        original, copy = Path(folder, "original"), Path(folder, "copy")
        original.write_bytes(data)
        source = ppmeq.file_transfer_source(original, frame_size, repeat=False)
        (sent,) = drive(source, "next", [pmt.PMT_T] * (frames + 2), ["pdus"])
        assert len(sent) == frames
        drive(ppmeq.file_transfer_sink(copy), "pdus", [pdu(bytes(payload)) for payload in sent])
        assert copy.read_bytes() == data


@settings(max_examples=10)
@given(history=st.integers(2, 9), snrs=st.lists(st.integers(-10, 60), min_size=1, max_size=12))
def test_the_monitor_gives_its_whole_history_after_each_frame(history, snrs):
    frames = [pdu(b"", snr_db=float(snr), channel=np.ones(2, np.complex64)) for snr in snrs]
    (shown,) = drive(ppmeq.frame_monitor(history), "pdus", frames, ["snr"])
    padded = snrs[:1] * (history - 1) + snrs
    np.testing.assert_array_equal(shown, [padded[n : n + history] for n in range(len(snrs))])
