import functools
import hashlib
import io
import itertools
import struct
import tracemalloc

import numpy as np
import pytest
from gnuradio.ppmeq.links.file_transfer import FileReceiver, FileSender


def payloads(data, frame_size, repair=0.2):
    with FileSender(io.BytesIO(data), frame_size, repair) as sender:
        sent = list(sender.payloads())
        assert len(sent) == sender.info.num_frames + sender.num_repair_frames
        return sent


def arrives(data, frames):
    with FileReceiver() as receiver:
        completions = sum(bool(file and file.complete) for file in map(receiver.add, frames))
        (file,) = receiver.files()
        assert completions == file.complete
        assert receiver.num_unrecognized == receiver.num_newer == receiver.num_dropped == 0
        return file.verify() and b"".join(file.blocks()) == data


def without(frames, lost):
    lost = set(lost)
    return [frame for number, frame in enumerate(frames) if number not in lost]


def times(a, b):
    product = 0
    for bit in range(8):
        product ^= a * (b >> bit & 1)
        a = a << 1 ^ 0x11D * (a >> 7)
    return product


def test_a_check_is_the_value_of_the_polynomial_through_its_frames(rng):
    """The reference follows docs/reference/frame-format.md, with Lagrange's formula."""
    data = rng.bytes(9)
    points = [0, *itertools.accumulate([1] + [2] * 254, times)]
    inverse = {points[1 + n]: points[1 + -n % 255] for n in range(255)}
    checks = payloads(data, 2)[5:]
    assert len(checks) == 5
    for number, payload in enumerate(checks):
        expected = [0, 0]
        for i, byte in itertools.product(range(5), range(2)):
            others = (x for x in points[:5] if x != points[i])
            factors = (times(points[5 + number] ^ x, inverse[points[i] ^ x]) for x in others)
            expected[byte] ^= functools.reduce(times, factors, (data + b"\0")[2 * i + byte])
        start = b"\xf9" + hashlib.sha256(data).digest()[:4] + (9).to_bytes(5, "big")
        assert payload == start + struct.pack(">HIIBB", 2, 0, 1, 5, number) + bytes(expected)


@pytest.mark.parametrize("size", [0, 1, 4, 5, 37])
def test_any_frames_of_a_small_file_will_do_if_they_are_as_many_as_its_own(size, rng):
    data = rng.bytes(size)
    plain, sent = payloads(data, 4, 0), payloads(data, 4)
    assert sent[: len(plain)] == plain
    for _ in range(30):
        chosen = [sent[n] for n in rng.permutation(len(sent))[: len(plain)]]
        assert arrives(data, chosen)
        assert len(chosen) == 1 or not arrives(data, chosen[1:] * 2)


@pytest.mark.parametrize("num_frames", [215, 700, 1500, 5000])
def test_a_tenth_of_the_frames_may_be_lost_at_random_or_in_any_run(num_frames, rng):
    data = rng.bytes(3 * num_frames - 1)
    sent = payloads(data, 3)
    assert 1.2 <= len(sent) / num_frames < 1.245
    lost = len(sent) // 10
    assert arrives(data, without(sent, rng.permutation(len(sent))[:lost]))
    for start in (0, num_frames // 2, num_frames - lost // 2, len(sent) - lost):
        assert arrives(data, without(sent, range(start, start + lost)))
    assert arrives(data, [sent[n] for n in rng.permutation(len(sent))[lost:]])


def test_a_group_that_lost_more_frames_than_it_has_checks_is_helped_by_the_others(rng):
    data = rng.bytes(2130)  # 10 groups of 213 frames and 43 checks, then 36 checks of runs
    sent = payloads(data, 1)
    lost = [*range(0, 420, 10), *range(600, 1200, 60), *range(601, 800, 10)]
    assert not arrives(data, without(sent[:-36], lost))
    assert arrives(data, without(sent, lost))


def test_what_cannot_be_rebuilt_is_named_and_the_rest_is_counted(rng):
    sent = payloads(rng.bytes(400), 1)  # 2 groups with 44 checks each
    with FileReceiver() as receiver:
        for payload in without(sent, [*range(0, 90, 2), 101, 103]):
            receiver.add(payload)
        (file,) = receiver.files()
        assert file.missing() == [range(n, n + 1) for n in range(0, 90, 2)]
        assert (file.num_frames_received, file.num_frames_repaired) == (355, 2)


def test_a_false_check_cannot_pass_for_the_file(rng):
    data = rng.bytes(40)
    sent = payloads(data, 4)
    assert not arrives(data, [*sent[1:10], sent[10][:-1] + bytes([sent[10][-1] ^ 1])])


@pytest.mark.parametrize(
    "fields", [(0, 0, 10, 0), (0, 1, 0, 0), (0, 1, 10, 246), (1, 1, 10, 0), (10, 20, 1, 0)]
)
def test_a_repair_frame_that_cannot_be_true_is_ignored(fields):
    check = payloads(bytes(40), 4)[10]
    with FileReceiver() as receiver:
        for payload in (check[:12] + struct.pack(">IIBB", *fields) + check[22:], check[:-1]):
            assert receiver.add(payload) is None
        assert (receiver.files(), receiver.num_unrecognized) == ([], 2)


def test_memory_does_not_follow_the_size_of_the_file(tmp_path, rng):
    (tmp_path / "file").write_bytes(rng.bytes(24_000_000))
    tracemalloc.start()
    try:
        with (tmp_path / "file").open("rb") as stream, FileReceiver(tmp_path) as receiver:
            for payload in itertools.islice(FileSender(stream, 8000, 0.03).payloads(), 60, None):
                receiver.add(payload)
            assert receiver.files()[0].verify()
        assert tracemalloc.get_traced_memory()[1] < 12e6
    finally:
        tracemalloc.stop()


def test_an_input_that_changes_among_the_repair_frames_is_reported():
    stream = io.BytesIO(bytes(40))
    frames = FileSender(stream, 4, 0.2).payloads()
    assert len(list(itertools.islice(frames, 11))) == 11
    stream.getbuffer()[0] = 1
    with pytest.raises(RuntimeError, match="changed"):
        list(frames)


@pytest.mark.parametrize(
    ("frame_size", "repair", "message"),
    [(256, 20, "from 0 to 4"), (256, np.nan, "from 0 to 4"), (8171, 0.2, "at most 8170")],
)
def test_bad_settings_are_refused(frame_size, repair, message):
    with pytest.raises(ValueError, match=message):
        FileSender(io.BytesIO(b"x"), frame_size, repair)
