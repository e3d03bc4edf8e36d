import subprocess
import sys

import numpy as np
import pytest
from flowgraphs import run, tag
from gnuradio import ppmeq
from gnuradio.ppmeq import design

QPSK = np.array([1, 1j, -1, -1j])
QAM = (np.array([-3, -1, 1, 3])[:, None] + 1j * np.array([-3, -1, 1, 3])).ravel()
CHANNEL = np.array([0.9275, -0.5174, 0.2343, 0.7955, 0.1551])  # Xia, 8.5.1
CODE = design.pad_code(design.parmc_code(3, 3), 4)
TAIL = 16  # symbols whose echo is cut off with the stream


def receive(rng, points, channels=(CHANNEL,), snr_db=25, code=CODE, undersampling=1):
    sent = ppmeq.mc_encoder_cc(code).process(points)
    heard = np.array([np.convolve(sent, taps)[: len(sent)] for taps in channels])
    clean = heard[:, undersampling - 1 :: undersampling].T.ravel() * np.exp(7j * rng.random())
    noise = rng.normal(size=(len(clean), 2)) @ [1, 1j] * np.std(clean) / np.sqrt(2)
    return (clean + noise * 10 ** (-snr_db / 20)).astype(np.complex64)


def differential(rng, blocks, k=2, **link):
    data = rng.integers(0, 4, blocks * k)
    return data, receive(rng, QPSK[np.cumsum(data) % 4], **link)


def decide(receiver, samples):
    return np.concatenate([receiver.process(samples), receiver.flush()])


@pytest.mark.parametrize(("level", "length"), [(1e-4, 5), (1, 5), (1e4, 5), (1, 12)])
def test_500_blocks_at_25_db_are_enough(rng, level, length):
    data, samples = differential(rng, 500)
    receiver = ppmeq.parmc_receiver(CODE, length, differential=True)
    assert receiver.channel() is None
    assert np.mean(decide(receiver, level * samples) != data) < 1e-2
    assert receiver.locked()
    found = np.abs(receiver.channel()[0]) / level
    assert found == pytest.approx(np.pad(np.abs(CHANNEL), (0, length - 5)), abs=0.02)


@pytest.mark.parametrize("points", [QAM, np.array([-1, 1]), QPSK], ids=["qam", "bpsk", "qpsk"])
def test_a_pilot_settles_the_rotation(rng, points):
    data = rng.integers(0, len(points), 1000)
    receiver = ppmeq.parmc_receiver(CODE, 5, points, pilot=data[:4])
    assert np.array_equal(decide(receiver, receive(rng, points[data]))[:-TAIL], data[:-TAIL])


@pytest.mark.parametrize("chunk", [7, None])
def test_the_flowgraph_gives_the_same_symbols_and_moves_tags(rng, chunk):
    data, samples = differential(rng, 1130)
    tags = [tag(0, "first"), tag(1999, "held"), tag(4519, "last")]
    output = run(ppmeq.parmc_receiver(CODE, 5, differential=True), samples, tags=tags, chunk=chunk)
    expected = decide(ppmeq.parmc_receiver(CODE, 5, differential=True), samples)
    assert np.array_equal(output.data, expected)
    assert np.array_equal(expected[1:-TAIL], data[1:-TAIL])
    assert [t[:2] for t in output.tags] == [(0, "first"), (998, "held"), (2258, "last")]


@pytest.mark.parametrize("fault", ["channel", "silence", "noise", "nan", "inf"])
def test_it_locks_again_and_keeps_its_place(rng, fault):
    data, samples = differential(rng, 2000)
    if fault == "channel":
        other = receive(rng, QPSK[np.cumsum(data) % 4], [[0.3, 1j, -0.7, 0.2]])
        samples[2900:] = other[2900:]
    else:
        faults = {"silence": 0, "noise": rng.normal(size=3000), "nan": np.nan, "inf": np.inf}
        samples[2900:5900] = faults[fault]
    decided = decide(ppmeq.parmc_receiver(CODE, 5, differential=True), samples)
    assert np.array_equal(decided[1:900], data[1:900])
    assert np.array_equal(decided[3050:-TAIL], data[3050:-TAIL])


@pytest.mark.parametrize("blocks", [0, 3, 1200])
def test_noise_gives_no_lock(rng, blocks):
    receiver = ppmeq.parmc_receiver(CODE, 5)
    decided = decide(receiver, rng.normal(size=(4 * blocks + 1, 2)) @ [1, 1j])
    assert np.array_equal(decided, np.zeros(2 * blocks))
    assert not receiver.locked()


DROP_WHILE_RUNNING = """
import gc, time
import numpy as np
from gnuradio import blocks, gr, ppmeq

noise = np.random.default_rng(0).normal(size=(4000, 2)) @ [1, 1j]
code = ppmeq.design.pad_code(ppmeq.design.parmc_code(3, 3), 4)
for _ in range(5):
    graph, sink = gr.top_block(), blocks.null_sink(1)
    graph.connect(blocks.vector_source_c(noise, True), ppmeq.parmc_receiver(code, 5), sink)
    graph.start()
    while sink.nitems_read(0) == 0:
        time.sleep(0.001)
    del graph, sink
    gc.collect()
print("ended")
"""


def test_dropping_a_running_flowgraph_ends():
    # On noise the block acquires in every segment, while the flowgraph's destructor holds the GIL.
    command = [sys.executable, "-c", DROP_WHILE_RUNNING]
    result = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert (result.returncode, result.stdout) == (0, "ended\n"), result.stderr


def test_a_stream_may_end_inside_the_pilot(rng):
    data = rng.integers(0, 4, 1000)
    receiver = ppmeq.parmc_receiver(CODE, 5, num_blocks=1000, pilot=data)
    assert np.array_equal(
        decide(receiver, receive(rng, QPSK[data[:600]]))[:-TAIL], data[: 600 - TAIL]
    )


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("n", "padded", "antennas", "undersampling", "family"),
    [
        (2, 3, 1, 1, "bidiagonal"),
        (3, 4, 1, 1, "systematic"),
        (5, 6, 1, 1, "bidiagonal"),
        (3, 3, 4, 3, "bidiagonal"),
        (4, 4, 3, 2, "bidiagonal"),
    ],
)
def test_other_codes_and_arrays(rng, n, padded, antennas, undersampling, family):
    code = design.pad_code(design.parmc_code(n, 2, family), padded)
    channels = rng.normal(size=(antennas, 3, 2)) @ [1, 1j]
    data, samples = differential(
        rng, 500, n - 1, channels=channels, code=code, undersampling=undersampling
    )
    receiver = ppmeq.parmc_receiver(
        code, 3, differential=True, num_antennas=antennas, undersampling=undersampling
    )
    assert np.array_equal(decide(receiver, samples)[1:-40], data[1:-40])


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"channel_length": 0}, "channel_length"),
        ({"num_blocks": 20}, "num_blocks"),
        ({"pilot": [4]}, "pilot"),
        ({"constellation": QAM, "differential": True}, "differential"),
        ({"tracking_step_size": 2}, "tracking_step_size"),
        ({"undersampling": 2}, "more samples"),
        ({"undersampling": 3}, "undersampling must divide"),
        ({"undersampling": 4, "num_antennas": 4, "channel_length": 1}, "never reach"),
    ],
)
def test_bad_arguments_are_named(options, name):
    with pytest.raises(ValueError, match=name):
        ppmeq.parmc_receiver(CODE, **{"channel_length": 5} | options)
