"""Frames whose CRCs hold, but whose fields were made up."""

import functools
import struct

import numpy as np
import pytest
from gnuradio import ppmeq
from gnuradio.ppmeq.links import link_test
from gnuradio.ppmeq.links.file_transfer import FileReceiver
from hypothesis import example, given, settings
from hypothesis import strategies as st
from mutations import SCALE
from reference import frame

CODE = np.array([[[1.0], [0.5]], [[0.25], [-0.5]]])
LINKS = {
    "ppm2": (2, {}),
    "ppm256": (256, {}),
    "biortho8": (8, {"name": "biortho"}),
    "coded": (4, {"code": CODE}),
}


def edges(bits):
    top = (1 << bits) - 1
    return st.one_of(st.integers(0, 4), st.integers(0, top), st.sampled_from([top - 1, top]))


HEADERS = st.fixed_dictionaries(
    {
        "version": st.one_of(st.just(1), st.just(1), edges(8)),
        "waveform": st.one_of(st.none(), st.none(), edges(8)),
        "length": st.one_of(edges(16), st.integers(0, 40), st.integers(8190, 8194)),
    }
)


@functools.cache
def honest(link):
    order, options = LINKS[link]
    return frame.chips(b"ours", order, **options)


@pytest.mark.sweep
@pytest.mark.parametrize("link", LINKS)
@settings(max_examples=8 * SCALE)
@given(st.lists(HEADERS, min_size=1, max_size=4), st.booleans())
@example([{"length": 8192}] * 3, True)
@example([{"length": 0}, {"length": 8193}, {"waveform": 255}], False)
def test_no_header_hides_the_next_frame_or_passes_a_wrong_payload(link, headers, cut):
    order, options = LINKS[link]
    payload = {"code": CODE} if link == "coded" else {"signal_set": options.get("name", "ppm")}
    demodulator = ppmeq.ppm_frame_demodulator_c(order, 1, **payload)
    bursts = [frame.chips(b"other", order, **options, **fields) for fields in headers]
    # A header may also be all that is sent, and the stream may end on one.
    bursts = [np.r_[burst[: 832 if cut else None], np.zeros(64)] for burst in bursts]
    samples = np.concatenate([*bursts, honest(link), bursts[0]]).astype(np.complex64)
    frames = demodulator.process(samples) + demodulator.flush()

    intact = [f.payload for f in frames if f.crc_ok]
    assert intact.count(b"ours") == 1
    assert set(intact) <= {b"ours", b"other", b""}
    assert all(len(f.payload) <= ppmeq.MAX_PAYLOAD for f in frames)
    statistics = demodulator.statistics()
    assert len(frames) + statistics.foreign <= len(headers) + 2
    assert statistics.foreign_waveform.isprintable()


@st.composite
def file_payloads(draw):
    size, frame_size, index = draw(edges(40)), draw(edges(13)), draw(edges(32))
    fitting = max(0, min(frame_size, size - index * frame_size))
    length = draw(st.sampled_from([fitting, fitting, fitting, 0, fitting + 1]))
    prefix = b"\xf1\0\0\0" + bytes([draw(st.integers(0, 1))]) + size.to_bytes(5, "big")
    return prefix + struct.pack(">HI", frame_size, index) + b"x" * length


@settings(max_examples=60 * SCALE)
@given(st.lists(st.one_of(file_payloads(), file_payloads(), st.binary(max_size=20)), max_size=8))
def test_a_file_receiver_accounts_for_every_payload_and_stores_only_what_came(payloads):
    with FileReceiver() as receiver:
        for payload in payloads:
            receiver.add(payload)
        files = receiver.files()
        refused = receiver.num_duplicates + receiver.num_unrecognized + receiver.num_newer
        assert refused + sum(file.num_frames_received for file in files) == len(payloads)
        assert receiver._spool.seek(0, 2) <= sum(map(len, payloads))
        for file in files:
            missing = sum(map(len, file.missing()))
            assert missing + file.num_frames_received == file.info.num_frames
            assert not file.verify()
            written = sum(map(len, file.blocks()))
            assert written in (file.info.size, file.num_bytes_received)
            assert written <= file.num_bytes_received + (64 << 20)


TEST_PAYLOADS = st.builds(link_test.payload, edges(2), edges(32), edges(32), st.integers(16, 40))


@settings(max_examples=60 * SCALE)
@given(st.lists(st.tuples(st.one_of(TEST_PAYLOADS, st.binary(max_size=20)), st.booleans())))
def test_a_link_test_gives_rates_from_zero_to_one_whatever_its_frames_claim(frames):
    checker = link_test.Checker()
    for payload, crc_ok in frames:
        checker.add(payload, crc_ok)
    assert 0 <= checker.bit_errors <= checker.bits
    assert checker.intact + checker.damaged <= checker.sent(False) <= checker.sent(True)
