"""A drawn block with its input, and the ways to drive it.

`whole`, `in_pieces` and `scheduled` each give a list of arrays, one an output, to compare.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pmt
from flowgraphs import SUFFIX, Output, messages, pdu, post_and_finish
from gnuradio import blocks, gr


@dataclass
class Stream:
    """A block from streams to streams.

    Attributes:
        items: its input, with a row for each port if there are several.
        length: the items out, given the items in.
        outputs: the type of each port, or (type, width).
        unit: `process` takes only whole multiples of this many items.
        soft: whether `process` needs soft=True to give the second output.
        sent, undo: on a clean channel, `undo` makes `sent` of the output.
    """

    make: Callable
    items: np.ndarray
    length: Callable | None
    outputs: tuple = (np.uint8,)
    unit: int = 1
    soft: bool = False
    sent: object = None
    undo: Callable = lambda output: output

    @property
    def has_process(self):
        return hasattr(self.make(), "process")

    @property
    def size(self):
        return self.items.shape[-1]

    def pieces(self, shares):
        units = self.size // self.unit
        cuts = [int(share * units) * self.unit for share in sorted(shares)]
        return np.split(self.items[..., : units * self.unit], cuts, axis=-1)

    def results(self, shares):
        block, options = self.make(), {"soft": True} if self.soft else {}
        results = [block.process(piece, **options) for piece in self.pieces(shares)]
        return [*results, block.flush(**options)] if hasattr(block, "flush") else results

    def in_pieces(self, shares):
        results = self.results(shares)
        if self.soft:
            return [np.concatenate(port) for port in zip(*results, strict=True)]
        return list(np.atleast_2d(np.concatenate(results, axis=-1)))

    def whole(self):
        return self.in_pieces([]) if self.has_process else self.scheduled(1 << 20, 1 << 20)

    def graph(self, block, fed):
        """The block behind sources that give at most `fed` items at a time."""
        graph = gr.top_block()
        for port, row in enumerate(np.atleast_2d(self.items)):
            width = block.input_signature().sizeof_stream_item(port) // row.itemsize
            source = getattr(blocks, f"vector_source_{SUFFIX[row.dtype.name]}")
            source = source(row[: len(row) // width * width], False, width)
            source.set_max_noutput_items(fed)
            graph.connect(source, (block, port))
        return graph

    def scheduled(self, fed, asked):
        block = self.make()
        return collect(self.graph(block, fed), block, self.outputs, asked)


def collect(graph, block, ports, asked):
    outputs = [Output(*port) if isinstance(port, tuple) else Output(port) for port in ports]
    for port, output in enumerate(outputs):
        graph.connect((block, port), output.sink)
    graph.run(asked)
    return [output.data for output in outputs]


class Frames(Stream):
    """A receiver of frames. Its outputs are their payloads, starts and SNRs."""

    @staticmethod
    def columns(frames):
        payloads, starts, snrs = zip(*frames, strict=True) if frames else ((), (), ())
        return [np.array([p.hex() for p in payloads]), np.array(starts), np.array(snrs, np.float32)]

    def in_pieces(self, shares):
        frames = [frame for found in self.results(shares) for frame in found]
        good = [f for f in frames if getattr(f, "crc_ok", not getattr(f, "doubtful", False))]
        return self.columns([(frame.payload, frame.start, frame.snr_db) for frame in good])

    def scheduled(self, fed, asked):
        block, store = self.make(), blocks.message_debug()
        graph = self.graph(block, fed)
        graph.msg_connect(block, "pdus", store, "store")
        graph.run(asked)
        return self.columns([(p, facts["start"], facts["snr_db"]) for facts, p in messages(store)])


class Bursts(Stream):
    """A transmitter. Its items are payloads, which cannot be cut."""

    @property
    def has_process(self):
        return hasattr(self.make(), "process")

    @property
    def size(self):
        return len(self.items)

    def in_pieces(self, shares):
        block = self.make()
        return [np.concatenate([block.process(payload) for payload in self.items])]

    def scheduled(self, fed, asked):
        block = self.make()
        post_and_finish(getattr(block, "_modulator", block), map(pdu, self.items))
        return collect(gr.top_block(), block, self.outputs, asked + 50)


class Segments(Stream):
    """The blind receiver, whose method gives its symbols in segments."""

    def in_pieces(self, shares):
        symbols = [segment.symbols for found in self.results(shares) for segment in found]
        return [np.concatenate([np.zeros(0, np.uint8), *symbols])]


class Estimates(Stream):
    """The subspace estimator. Its outputs are the samples, and the channels one after another."""

    def in_pieces(self, shares):
        channels = [estimate.channel for found in self.results(shares) for estimate in found]
        return [np.nan_to_num(self.items), np.array(channels, np.complex64).ravel()]

    def scheduled(self, fed, asked):
        block, store = self.make(), blocks.message_debug()
        graph = self.graph(block, fed)
        graph.msg_connect(block, "channel", store, "store")
        (samples,) = collect(graph, block, self.outputs, asked)
        return [samples, np.array(vectors(store), np.complex64).ravel()]


def vectors(store):
    """The data of each PDU in a message_debug."""
    return [pmt.to_python(pmt.cdr(store.get_message(n))) for n in range(store.num_messages())]
