import flowgraphs
import numpy as np
import pytest
from flowgraphs import Output, post_and_finish, tag
from gnuradio import blocks, gr, ppmeq, soapy
from gnuradio.ppmeq.lab.link_trial import receive
from gnuradio.ppmeq.radio import RadioSettings, RadioSource


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("dtype", "padder"),
    [(np.float32, ppmeq.burst_padder_ff), (np.complex64, ppmeq.burst_padder_cc)],
)
def test_bursts_stay_whole_with_their_tags_between_lead_and_tail(dtype, padder):
    samples = np.arange(1, 301).astype(dtype)
    tags = [tag(0, "packet_len", 100), tag(100, "packet_len", 250)]  # the last is cut short
    output = Output(dtype)
    throttle = blocks.throttle(samples.itemsize, 2e6)
    graph = gr.top_block()
    block = padder(lead=1000, tail=5000)
    flowgraphs.connect_source(graph, samples, block, tags, chunk=7)
    graph.connect(block, throttle, output.sink)
    graph.run()

    (first, _, _), (second, _, _) = output.tags
    assert first >= 1000
    np.testing.assert_array_equal(output.data[first : first + 100], samples[:100])
    np.testing.assert_array_equal(output.data[second : second + 200], samples[100:])
    assert np.count_nonzero(output.data) == 300
    assert len(output.data) == second + 200 + 5000


def test_zeros_keep_coming_while_there_is_no_burst():
    graph, output = gr.top_block(), Output(np.complex64)
    modulator = ppmeq.Waveform().modulator()
    graph.connect(modulator, ppmeq.burst_padder_cc(), blocks.head(8, 50_000), output.sink)
    graph.run()
    np.testing.assert_array_equal(output.data, np.zeros(50_000))


def test_a_negative_length_is_refused():
    with pytest.raises(ValueError, match="tail"):
        ppmeq.burst_padder_cc(tail=-1)


@pytest.mark.parametrize(("padded", "expected"), [(True, [b"short"]), (False, [])])
def test_one_short_frame_leaves_a_hackrf_only_when_padded(tmp_path, padded, expected):
    device = f"driver=ppmeq,imitate=hackrf,paced=false,file={tmp_path / 'air'}"
    sink = soapy.sink(device, "fc32", 1, "", "", [""], [""])
    sink.set_sample_rate(0, 8e6)
    sink.set_frequency(0, 400e6)
    modulator, graph = ppmeq.Waveform().modulator(), gr.top_block()
    post_and_finish(modulator, [flowgraphs.pdu(b"short")])
    graph.connect(modulator, *[ppmeq.burst_padder_cc(1_000_000, 2_600_000)] * padded, sink)
    graph.run()

    # The padder sends zeros for as long as the modulator is late, so the whole file must be read.
    seconds = (tmp_path / "air").stat().st_size / 8 / 8e6 + 0.01
    with RadioSource(RadioSettings(device, 400e6, 8e6, tune_offset=0), seconds) as source:
        samples = np.concatenate(list(source.chunks()))
    assert [frame.payload for frame in receive(samples, ppmeq.Waveform())] == expected
