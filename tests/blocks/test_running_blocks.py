"""Calls every method and message port of every C++ block while a flowgraph runs it.

Here that finds deadlocks and crashes. test_sanitizers.py runs it again to find races.
"""

import contextlib
import faulthandler
import functools
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pmt
import pytest
from flowgraphs import SUFFIX, tag
from gnuradio import blocks, gr
from gnuradio.ppmeq import _native, _old_names
from running_cases import CASES, TRAINING_TAG, make_case

pytestmark = pytest.mark.sweep

RADIO_BLOCKS = {
    "_QueueSource": {"write", "finish"},
    "_QueueSink": {"read"},
    "_LevelMeter": {"totals"},
}
CHUNK = 1024


def methods_of(block_class):
    old = {row.rpartition(".")[2] for row in _old_names.RENAMED if row.startswith("_native:")}
    return [name for name in vars(block_class) if not name.startswith("_") and name not in old]


def ports_of(block):
    ports = block.message_ports_in()
    return {str(pmt.vector_ref(ports, i)) for i in range(pmt.length(ports))} - {"system"}


@contextlib.contextmanager
def running(graph):
    # A deadlock may hold the GIL, which pytest's own timeout needs.
    faulthandler.dump_traceback_later(300, exit=True, file=sys.__stderr__)
    graph.start(CHUNK)
    try:
        yield
    finally:
        graph.stop()
        graph.wait()
        faulthandler.cancel_dump_traceback_later()


def flowgraph_of(case):
    graph, block = gr.top_block(), case.block
    if case.stream is None:
        graph.msg_connect(blocks.message_strobe(case.messages["pdus"], 5), "strobe", block, "pdus")
    else:
        width = block.input_signature().sizeof_stream_item(0) // case.stream.itemsize
        tags = [tag(at, TRAINING_TAG) for at in range(0, len(case.stream) // width, 512)]
        source = getattr(blocks, f"vector_source_{SUFFIX[case.stream.dtype.name]}")
        graph.connect(source(case.stream, True, width, tags), block)
    outputs = block.output_signature()
    for port in range(outputs.min_streams()):
        graph.connect((block, port), blocks.null_sink(outputs.sizeof_stream_item(port)))
    return graph


def let_it_work(case):
    """Waits for a whole call of work().

    It takes no lock. One would order the two threads, and so hide a race from ThreadSanitizer.
    """
    count = case.block.nitems_written if case.stream is None else case.block.nitems_read
    for _ in range(2):
        before = count(0)
        while count(0) == before:
            time.sleep(0.0005)


def test_every_block_has_a_case():
    classes = {name: value for name, value in vars(_native).items() if isinstance(value, type)}
    names = {name for name, value in classes.items() if issubclass(value, gr.gr_python.basic_block)}
    assert names == {*CASES, *RADIO_BLOCKS}
    assert {name: set(methods_of(classes[name])) for name in RADIO_BLOCKS} == RADIO_BLOCKS


@pytest.mark.parametrize("name", CASES)
def test_a_block_keeps_running_through_every_call_and_message(name, rng):
    case = make_case(name, rng)
    block = case.block
    methods = methods_of(type(block))
    assert {method for method in methods if method.startswith("set_")} <= case.calls.keys()
    assert ports_of(block) <= case.messages.keys()
    calls = [
        functools.partial(
            getattr(block, method), *([case.calls[method]] if method in case.calls else [])
        )
        for method in methods
    ]
    with running(flowgraph_of(case)):
        let_it_work(case)
        for call in calls:
            call()
            let_it_work(case)
        # A handler runs on the block's thread, so what it can race with is a call.
        for port in sorted(ports_of(block)):
            for call in calls:
                block._post(pmt.intern(port), case.messages[port])
                call()
            while block.nmsgs(pmt.intern(port)):
                let_it_work(case)
        let_it_work(case)


def test_the_radio_queues_pass_every_sample_between_threads(rng):
    samples = rng.uniform(-0.5, 0.5, 100_000).astype(np.float32).view(np.complex64)
    source, sink, meter = _native._QueueSource(999), _native._QueueSink(777), _native._LevelMeter()
    graph = gr.top_block()
    graph.connect(source, sink)
    graph.connect(source, meter)

    def write():
        done = 0
        while done < len(samples):
            done += source.write(samples[done:], 0.05)
        source.finish()

    pieces, counts = [], []
    with running(graph), ThreadPoolExecutor(1) as pool:
        writing = pool.submit(write)
        while sum(map(len, pieces)) < len(samples):
            pieces.append(sink.read(500, 0.05))
            counts.append(meter.totals()[0])
        writing.result()
        graph.wait()
    assert np.array_equal(np.concatenate(pieces), samples)
    assert counts == sorted(counts)
    energy = pytest.approx(np.vdot(samples, samples).real, rel=1e-4)
    assert meter.totals() == (len(samples), energy, 0, 0)
