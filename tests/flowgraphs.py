"""Running blocks under the scheduler."""

import numpy as np
import pmt
from gnuradio import blocks, gr, ppmeq

SUFFIX = {"uint8": "b", "int16": "s", "float32": "f", "complex64": "c"}


def tag(offset, key, value=True):
    value = value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value))


def connect_source(graph, samples, block, tags=(), chunk=None):
    """Feeds `samples` to the block, at most `chunk` at a time."""
    source = getattr(blocks, f"vector_source_{SUFFIX[samples.dtype.name]}")(samples, False, 1, tags)
    cutter = blocks.copy(samples.itemsize)
    cutter.set_max_noutput_items(chunk or 1 << 20)
    graph.connect(source, cutter, block)


class Output:
    def __init__(self, dtype, width=1):
        self.dtype, self.width = np.dtype(dtype), width
        self.sink = getattr(blocks, f"vector_sink_{SUFFIX[self.dtype.name]}")(width)

    @property
    def data(self):
        values = np.array(self.sink.data(), self.dtype)
        return values.reshape(-1, self.width) if self.width > 1 else values

    @property
    def tags(self):
        return [(t.offset, str(t.key), pmt.to_python(t.value)) for t in self.sink.tags()]


def run(block, samples, *outputs, tags=(), chunk=None):
    """Streams `samples`, at most `chunk` at a time, through the block; returns the first output."""
    outputs = outputs or (Output(np.uint8),)
    graph = gr.top_block()
    connect_source(graph, samples, block, tags, chunk)
    for port, output in enumerate(outputs):
        graph.connect((block, port), output.sink)
    graph.run()
    return outputs[0]


def messages(store):
    """(metadata, payload) of each PDU in a message_debug."""
    pdus = (store.get_message(i) for i in range(store.num_messages()))
    return [(pmt.to_python(pmt.car(p)), bytes(pmt.u8vector_elements(pmt.cdr(p)))) for p in pdus]


def receive_pdus(receiver, samples, chunk=None, port="pdus"):
    graph, store = gr.top_block(), blocks.message_debug()
    connect_source(graph, samples, receiver, chunk=chunk)
    graph.msg_connect(receiver, port, store, "store")
    graph.run()
    return messages(store)


def pdu(payload, **metadata):
    return pmt.cons(pmt.to_pmt(metadata), pmt.init_u8vector(len(payload), list(payload)))


def post_and_finish(block, pdus, port="pdus"):
    """Queues messages for a block that is not running yet, and then the end of its input."""
    for message in pdus:
        block.to_basic_block()._post(pmt.intern(port), message)
    done = pmt.cons(pmt.intern("done"), pmt.from_long(1))
    block.to_basic_block()._post(pmt.intern("system"), done)


def drive(block, port, inputs, outputs=()):
    """Posts messages to a block, and returns the PDU data that leaves each of `outputs`."""
    graph, stores = gr.top_block(), {name: blocks.message_debug() for name in outputs}
    for name, store in stores.items():
        graph.msg_connect(block, name, store, "store")
    upstream = ppmeq.ppm_frame_demodulator_c()  # sends nothing but the end of its stream
    source = blocks.vector_source_c([0])
    graph.connect(source, upstream)
    graph.msg_connect(upstream, "pdus", block, port)
    for message in inputs:
        block.to_basic_block()._post(pmt.intern(port), message)
    graph.run()
    return [
        [pmt.to_python(pmt.cdr(store.get_message(n))) for n in range(store.num_messages())]
        for store in stores.values()
    ]
