"""The blocks and the design function that the examples are built with."""

import io

import numpy as np
import pmt
import pytest
from flowgraphs import drive, pdu
from gnuradio import blocks, gr, ppmeq
from gnuradio.ppmeq.links.file_transfer import FileSender


def payloads(data):
    return list(FileSender(io.BytesIO(data), 100).payloads())


@pytest.mark.parametrize(("repeat", "numbers"), [(True, [0, 1, 2, 0, 1]), (False, [0, 1, 2])])
def test_the_file_source_sends_a_frame_for_each_message(tmp_path, rng, repeat, numbers):
    data = rng.bytes(250)
    (tmp_path / "file").write_bytes(data)
    source = ppmeq.file_transfer_source(tmp_path / "file", 100, repeat)
    (sent,) = drive(source, "next", [pmt.PMT_T] * 5, ["pdus"])
    assert [bytes(p)[16:] for p in sent] == [data[100 * n : 100 * n + 100] for n in numbers]


def test_the_file_sink_takes_any_order_repeats_and_rubbish(tmp_path, rng):
    data = rng.bytes(250)
    first, second, third = map(pdu, payloads(data))
    inputs = [third, pmt.PMT_T, pdu(b"other"), first, third, second]
    drive(ppmeq.file_transfer_sink(tmp_path / "copy"), "pdus", inputs)
    assert (tmp_path / "copy").read_bytes() == data


def test_the_file_sink_keeps_what_arrived_of_an_incomplete_file(tmp_path, rng):
    data = rng.bytes(250)
    drive(ppmeq.file_transfer_sink(tmp_path / "copy"), "pdus", map(pdu, payloads(data)[::2]))
    assert (tmp_path / "copy").read_bytes() == data[:100] + bytes(100) + data[200:]


def test_the_file_sink_writes_nothing_whose_digest_is_wrong(tmp_path):
    (payload,) = payloads(b"contents")
    drive(ppmeq.file_transfer_sink(tmp_path / "copy"), "pdus", [pdu(payload[:-1] + b"z")])
    assert not (tmp_path / "copy").exists()


def test_the_monitor_keeps_a_history_and_drops_other_messages():
    def frame(snr_db):
        return pdu(b"", snr_db=snr_db, channel=np.array([1, 2j], np.complex64))

    monitor = ppmeq.frame_monitor(3)
    inputs = [frame(10.0), pmt.PMT_T, pdu(b"bare"), frame(11.0)]
    channel, snr, rate = drive(monitor, "pdus", inputs, ["channel", "snr", "error_rate"])
    assert np.array_equal(channel, [[0.5, 1]] * 2)
    assert np.array_equal(snr, [[10, 10, 10], [10, 10, 11]])
    assert not np.any(rate)

    (rate,) = drive(ppmeq.frame_monitor(3), "damaged", [frame(5.0)], ["error_rate"])
    assert np.array_equal(rate, [[1, 1, 1]])


def test_the_monitor_shows_the_margins_and_the_constellation_of_the_decisions():
    metrics = np.array([[0, -9, -9, -9], [-9, -9, -9, 0]], np.float32).ravel()
    frame = pdu(b"", snr_db=9.0, channel=np.ones(1, np.complex64), metrics=metrics)
    ports = ["metrics", "constellation"]
    margins, points = drive(ppmeq.frame_monitor(order=4), "pdus", [frame], ports)
    assert np.array_equal(margins, [[9] * 512])
    np.testing.assert_allclose(points, [[1, -1j] * 256], atol=1e-6)
    assert not any(drive(ppmeq.frame_monitor(), "pdus", [frame], ports))


@pytest.mark.parametrize("window", [1, 1000, 100_000])
def test_the_error_rate_is_the_share_of_symbols_that_differ(rng, window):
    sent = rng.integers(0, 256, 2 * window, np.uint8)
    decided = np.where(rng.random(len(sent)) < 0.3, sent[::-1], sent)
    graph, rate, sink = gr.top_block(), ppmeq.symbol_error_rate_bf(window), blocks.vector_sink_f()
    graph.connect(blocks.vector_source_b(sent), rate, sink)
    graph.connect(blocks.vector_source_b(decided), (rate, 1))
    graph.run()
    assert sink.data() == pytest.approx((sent != decided).reshape(2, -1).mean(axis=1))


def test_wrong_arguments_are_named(tmp_path):
    real_taps = ppmeq.design.mmse_block_dfe([1, 0.5], 4, 8, 4, 0.1)
    for name, make in [
        ("window", lambda: ppmeq.symbol_error_rate_bf(0)),
        ("history", lambda: ppmeq.frame_monitor(1)),
        ("frame_size", lambda: ppmeq.file_transfer_source(__file__, 0)),
        ("path", lambda: ppmeq.file_transfer_sink(tmp_path / "missing" / "copy")),
        ("channel", lambda: ppmeq.design.redesign_block_dfe(real_taps, [1j], 0.1)),
    ]:
        with pytest.raises(ValueError, match=name):
            make()


@pytest.mark.parametrize("sps", [1, 2])
def test_a_redesign_keeps_a_delay_that_a_shorter_channel_would_not_allow(sps):
    taps = ppmeq.design.mmse_block_dfe([0] * 40 + [1j], 4, 8, 4, 0.1, sps=sps, decision="largest")
    new = ppmeq.design.redesign_block_dfe(taps, [1], 0.1)
    assert (new.delay, new.sps, new.forward.shape) == (taps.delay, sps, taps.forward.shape)
    assert new.error_covariance is None
    assert new.mse == pytest.approx(1 - 1 / 4)  # the pulse has left the window


def test_messages_that_still_wait_at_the_stop_are_handled(tmp_path):
    sink = ppmeq.file_transfer_sink(tmp_path / "copy")
    sink.to_basic_block()._post(pmt.intern("pdus"), pdu(payloads(b"contents")[0]))
    sink.stop()
    assert (tmp_path / "copy").read_bytes() == b"contents"
