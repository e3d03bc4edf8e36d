import io
import os
import random
import tracemalloc

import pytest
from gnuradio.ppmeq.links.file_transfer import MAX_FRAME_SIZE, FileReceiver, FileSender
from hypothesis import given
from hypothesis import strategies as st

DATA = random.Random(5).randbytes(1000)


def payloads(data, frame_size=256):
    with FileSender(io.BytesIO(data), frame_size) as sender:
        return list(sender.payloads())


def forged(size, frame_size, index, data, file_id=0):
    fields = ((0xF1, 1), (file_id, 4), (size, 5), (frame_size, 2), (index, 4))
    return b"".join(value.to_bytes(width, "big") for value, width in fields) + data


@pytest.fixture
def receive(tmp_path):
    with FileReceiver(tmp_path) as receiver:

        def add_all(frames):
            for frame in frames:
                receiver.add(frame)
            return receiver

        yield add_all


def test_version_1_has_the_documented_bytes(receive):
    # SHA-256("abc") begins ba7816bf (FIPS 180-2). These bytes must stay readable for ever.
    stored = [
        bytes.fromhex("f1 ba7816bf 0000000003 0002 00000000 6162"),
        bytes.fromhex("f1 ba7816bf 0000000003 0002 00000001 63"),
    ]
    assert payloads(b"abc", 2) == stored
    (file,) = receive(stored).files()
    assert file.verify()
    assert b"".join(file.blocks()) == b"abc"


@given(st.binary(max_size=200), st.integers(1, 40), st.randoms())
def test_a_file_survives_any_order_and_any_repeats(data, frame_size, rng):
    frames = payloads(data, frame_size)
    with FileReceiver() as receiver:
        for frame in rng.sample(frames * 2, 2 * len(frames)):
            receiver.add(frame)
        (file,) = receiver.files()
        assert file.verify()
        assert b"".join(file.blocks()) == data
        assert receiver.num_duplicates == len(frames)


def test_an_empty_file_takes_one_frame(receive):
    (frame,) = payloads(b"")
    (file,) = receive([frame]).files()
    assert file.verify()
    assert list(file.blocks()) == []


def test_a_pipe_is_sent_like_a_file():
    read_end, write_end = os.pipe()
    os.write(write_end, DATA)
    os.close(write_end)
    with os.fdopen(read_end, "rb") as stream, FileSender(stream) as sender:
        assert list(sender.payloads()) == payloads(DATA)


def test_one_frame_tells_the_size_and_its_place_and_zeros_fill_the_rest(receive):
    (file,) = receive([payloads(DATA)[2]]).files()
    assert file.missing() == [range(2), range(3, 4)]
    assert not file.verify()
    assert b"".join(file.blocks()) == bytes(512) + DATA[512:768] + bytes(232)


def test_files_of_equal_size_are_not_mixed_and_the_complete_one_comes_first(receive):
    first, second = payloads(DATA), payloads(DATA[::-1])
    frames = [frame for pair in zip(first, second, strict=True) for frame in pair]
    whole, broken = receive(frames[1:]).files()
    assert b"".join(whole.blocks()) == DATA[::-1]
    assert b"".join(broken.blocks()) == bytes(256) + DATA[256:]


def test_a_frame_that_was_altered_fails_the_digest(receive):
    frames = payloads(DATA)
    frames[1] = frames[1][:-1] + bytes([frames[1][-1] ^ 1])
    (file,) = receive(frames).files()
    assert file.complete
    assert not file.verify()


def test_a_claim_of_a_terabyte_costs_neither_memory_nor_output(receive):
    tracemalloc.start()
    (file,) = receive([forged(2**40 - 1, 256, 2**31, DATA[:256])]).files()
    assert file.missing() == [range(2**31), range(2**31 + 1, 2**32)]
    assert not file.fills_gaps
    assert b"".join(file.blocks()) == DATA[:256]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1 << 20


def test_the_number_of_files_tracked_is_bounded(receive):
    receiver = receive(forged(1, 1, 0, b"x", file_id=n) for n in range(1100))
    assert (len(receiver.files()), receiver.num_dropped) == (1024, 76)


@pytest.mark.parametrize(
    "payload",
    [
        b"",
        b"an ordinary packet from a flowgraph",
        forged(10, 0, 0, b""),
        forged(10, 5, 2, b""),
        forged(10, 5, 0, b"abc"),
        forged(2**40 - 1, 1, 0, b"x"),
    ],
)
def test_a_payload_that_contradicts_itself_is_not_a_file(receive, payload):
    receiver = receive([payload])
    assert (receiver.files(), receiver.num_unrecognized) == ([], 1)


def test_a_later_version_is_counted_and_not_guessed_at(receive):
    receiver = receive([b"\xf2" + payloads(DATA)[0][1:]])
    assert (receiver.files(), receiver.num_newer) == ([], 1)


def test_the_largest_frame_fills_the_payload_and_a_larger_is_refused():
    assert len(payloads(bytes(10000), MAX_FRAME_SIZE)[0]) == 8192
    with pytest.raises(ValueError, match="frame_size"):
        payloads(DATA, MAX_FRAME_SIZE + 1)


def test_a_file_that_changes_while_it_is_sent_is_an_error():
    stream = io.BytesIO(DATA)
    with FileSender(stream) as sender:
        stream.truncate(10)
        with pytest.raises(RuntimeError, match="changed"):
            list(sender.payloads())
