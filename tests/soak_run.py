"""Runs a faulty stream through a receiver in one flowgraph, and holds it to account."""

import resource
from collections import Counter, deque
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pmt
from gnuradio import gr
from gnuradio.ppmeq.links._messages import MessageBlock
from soak_cases import CASES, TRAINING_TAG
from soak_stream import FaultyStream

MEMORY_READINGS = 100
MOST_GROWTH = 4e6  # bytes: about 6 for each frame of a full run
MOST_LISTED = 20
ERRORS = ("lost", "wrong start", "duplicate", "false")


def resident_bytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()


@dataclass
class Outcome:
    """`counts` has "untouched", "touched", "touched but decoded", and each of ERRORS."""

    samples: int = 0
    faults: Counter = field(default_factory=Counter)
    counts: Counter = field(default_factory=Counter)
    errors: list[str] = field(default_factory=list)  # the first few
    farthest: int = 0  # the most samples between a lost frame and the fault nearest to it
    memory: list[int] = field(default_factory=list)  # resident bytes, at even steps

    @property
    def growth(self):
        """From the second tenth of the run to the last. Medians hide the source's own buffers."""
        tenths = np.array_split(self.memory, 10)
        return float(np.median(tenths[-1]) - np.median(tenths[1]))

    @property
    def passed(self):
        return self.counts["untouched"] > 0 and not self.errors and self.growth <= MOST_GROWTH


class Ledger:
    """Matches what arrives with what was sent, and forgets both."""

    def __init__(self, sent, outcome):
        self._sent, self._outcome = sent, outcome
        self._delivered = deque(maxlen=16)

    def arrived(self, payload, start):
        def matches(frame):
            near = abs(start - frame.first) < len(frame.burst.samples) or frame.touched
            return near and frame.burst.payload == payload

        # By index, since the source's thread appends meanwhile.
        found = next((i for i in range(len(self._sent)) if matches(self._sent[i])), None)
        if any(map(matches, self._delivered)) and (found is None or found >= len(self._delivered)):
            self._error("duplicate", f"at sample {start}")
        elif found is None:
            self._error("false", f"at sample {start}: {payload[:16].hex()}")
        else:
            self.missed(found)
            frame = self._sent.popleft()
            self._delivered.append(frame)
            self._outcome.counts["touched" if frame.touched else "untouched"] += 1
            self._outcome.counts["touched but decoded"] += frame.touched
            if not frame.touched and start - frame.first not in frame.burst.starts:
                starts = frame.burst.starts
                found = f"{start - frame.first}, not {starts[0]} to {starts[-1]}"
                self._error("wrong start", f"{found}, after sample {frame.first}; {frame.before}")

    def missed(self, count):
        for _ in range(count):
            frame = self._sent.popleft()
            self._outcome.counts["touched" if frame.touched else "untouched"] += 1
            if not frame.touched:
                distance = min(fault[1] for fault in (frame.before, frame.after) if fault)
                self._outcome.farthest = max(self._outcome.farthest, distance)
                near = f"faults before and after it: {frame.before}, {frame.after}"
                self._error("lost", f"the frame at sample {frame.first}; {near}")

    def _error(self, kind, text):
        self._outcome.counts[kind] += 1
        if len(self._outcome.errors) < MOST_LISTED:
            self._outcome.errors.append(f"{kind}: {text}")


class Source(gr.sync_block):
    def __init__(self, stream, count, tagged, on_step):
        super().__init__("soak_source", None, [np.complex64])
        self.set_min_output_buffer(1 << 18)
        self._stream, self._tagged, self._on_step = stream, tagged, on_step
        self._pieces, self._piece = stream.pieces(count), np.zeros(0, np.complex64)
        self._step, self._steps, self._last_tag = count / MEMORY_READINGS, 0, -1

    def work(self, _, outputs):
        out, done, first = outputs[0], 0, self.nitems_written(0)
        while done < len(out) and self._piece is not None:
            count = min(len(out) - done, len(self._piece))
            out[done : done + count] = self._piece[:count]
            done += count
            self._piece = self._piece[count:] if count else next(self._pieces, None)
        if self._tagged:
            self._tag(first + done)
        while first + done >= (self._steps + 1) * self._step and self._steps < MEMORY_READINGS:
            self._steps += 1
            self._on_step()
        return done or -1

    def _tag(self, end):
        for frame in self._stream.sent.copy():
            if self._last_tag < frame.first < end:
                self._last_tag = frame.first
                value = pmt.from_uint64(frame.first)
                self.add_item_tag(0, frame.first, pmt.intern(TRAINING_TAG), value)


class PduSink(MessageBlock):
    def __init__(self, ledger):
        super().__init__("soak_pdu_sink")
        self._ledger, self._key = ledger, pmt.intern("start")
        self._add_input("pdus", self.take)

    def take(self, pdu):
        start = pmt.to_long(pmt.dict_ref(pmt.car(pdu), self._key, pmt.PMT_NIL))
        self._ledger.arrived(bytes(pmt.u8vector_elements(pmt.cdr(pdu))), start)


class SymbolSink(gr.sync_block):
    """Takes the symbols after each tag and its training for a frame, if they are one that was sent.

    No CRC guards them, so only a loss can be an error here.
    """

    def __init__(self, ledger, case):
        super().__init__("soak_symbol_sink", [np.uint8], None)
        self._ledger, self._training = ledger, case.training
        self._payloads = {burst.payload for burst in case.signal.bursts}
        self._length = case.training + len(case.signal.bursts[0].payload)
        self._symbols, self._start = b"", 0

    def work(self, inputs, _):
        symbols, done = inputs[0], 0
        for tag in self.get_tags_in_window(0, 0, len(symbols)):
            at = tag.offset - self.nitems_read(0)
            self._add(symbols[done:at])
            self._symbols, self._start, done = b"", pmt.to_uint64(tag.value), at
        self._add(symbols[done:])
        return len(symbols)

    def _add(self, symbols):
        if room := self._length - len(self._symbols):
            self._symbols += symbols[:room].tobytes()
            if self._symbols[self._training :] in self._payloads:
                self._ledger.arrived(self._symbols[self._training :], self._start)


def soak(name, samples, *, seed=0, bursts=1009, fault_rate=0.1, faults=None, progress=None):
    """Stream at least `samples` through CASES[name]. `progress` gets the outcome so far."""
    rng = np.random.default_rng(seed)
    case = CASES[name](bursts, rng)
    stream = FaultyStream(case.signal, fault_rate, rng, faults or case.faults)
    outcome = Outcome(faults=stream.faults)
    ledger = Ledger(stream.sent, outcome)

    def on_step():
        outcome.samples = stream.position
        outcome.memory.append(resident_bytes())
        if progress:
            progress(outcome)

    graph, source = gr.top_block(), Source(stream, samples, case.training > 0, on_step)
    graph.connect(source, case.receiver)
    if case.training:
        case.receiver.set_min_output_buffer(1 << 16)
        sink = SymbolSink(ledger, case)
        graph.connect(case.receiver, sink)
    else:
        sink = PduSink(ledger)
        graph.msg_connect(case.receiver, "pdus", sink, "pdus")
    graph.run()
    ledger.missed(len(stream.sent))
    outcome.samples = stream.position
    return outcome
