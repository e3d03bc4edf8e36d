"""A block that is written in Python lives as long as its flowgraph, and no longer.

A failure is a crash, so each case runs this file as a program of its own.
"""

import gc
import io
import os
import select
import socket
import subprocess
import sys
import time
import weakref
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, ppmeq
from gnuradio.ppmeq import design
from gnuradio.ppmeq.links.file_transfer import FileSender

CONTENTS = b"contents"
TDMA = design.filterbank_precoder("tdma", 4, 2)
CODE = np.random.default_rng(0).normal(size=(3, 3, 2))
POINTS = np.array([1, 1j, -1, -1j])


def pdu(payload, **metadata):
    return pmt.cons(pmt.to_pmt(metadata), pmt.init_u8vector(len(payload), list(payload)))


def strobe(graph, block, port, message):
    graph.msg_connect(blocks.message_strobe(message, 5), "strobe", block, port)


def feed(graph, block, samples):
    graph.connect(blocks.vector_source_c(samples, True), block)


def count_messages(graph, block, port):
    store = blocks.message_debug()
    graph.msg_connect(block, port, store, "store")
    return store.num_messages


def count_items(graph, block):
    sink = blocks.null_sink(block.output_signature().sizeof_stream_item(0))
    graph.connect(block, sink)
    return lambda: sink.nitems_read(0)


# Each of these connects a block, and returns a function that counts its results.


def monitor(graph, block):
    strobe(graph, block, "pdus", pdu(b"", snr_db=9.0, channel=np.ones(2, np.complex64)))
    return count_messages(graph, block, "snr")


def feed_sink(graph, block):
    strobe(graph, block, "pdus", pdu(bytes(7), time_s=0.0, signal_dbfs=0.0))
    client = socket.create_connection(block.feed.address.split(":"), 120)
    received = bytearray()

    def bytes_received():
        if select.select([client], [], [], 0)[0]:
            received.extend(client.recv(1 << 16))
        return len(received)

    weakref.finalize(bytes_received, client.close)
    return bytes_received


def file_source(graph, block):
    strobe(graph, block, "next", pmt.PMT_T)
    return count_messages(graph, block, "pdus")


def file_sink(graph, block):
    source, copy = blocks.message_strobe(pmt.PMT_T, 5), Path("copy")
    graph.msg_connect(source, "strobe", block, "pdus")

    def files_received():
        """Each file has the next number, and is sent once the last one has been written."""
        count = int(copy.read_bytes() or 0) if copy.exists() else 0
        (payload,) = FileSender(io.BytesIO(b"%d" % (count + 1)), 100).payloads()
        source.set_msg(pdu(payload))
        return count

    files_received()
    return files_received


def transmitter(graph, block):
    strobe(graph, block, "pdus", pdu(CONTENTS))
    return count_items(graph, block)


def receiver_of(waveform):
    def connect(graph, block):
        feed(graph, block, np.pad(waveform.modulator().process(CONTENTS), 10_000))
        return count_messages(graph, block, "pdus")

    return connect


def blind_receiver_of(code):
    def connect(graph, block):
        sent = ppmeq.mc_encoder(code).process(np.random.default_rng(1).choice(POINTS, 8000))
        feed(graph, block, np.convolve(sent, [1, 0.3])[: len(sent)])
        return count_items(graph, block)

    return connect


def packets(graph, block):
    feed(graph, block, np.pad(np.eye(4)[SYNC * 2].ravel(), 5000))
    return count_messages(graph, block, "pdus")


def error_rate(graph, block):
    for port in (0, 1):
        graph.connect(blocks.null_source(1), (block, port))
    return count_items(graph, block)


SYNC = [0, 1, 2, 2, 3, 0, 3, 3, 1, 0, 0, 2, 1, 3, 2, 0]
CASES = {
    "ppm_packet_receiver": ((4, SYNC, 8, 1), packets),
    "adsb_sink": (("raw", 0), feed_sink),
    "frame_monitor": ((), monitor),
    "file_transfer_source": ((__file__,), file_source),
    "file_transfer_sink": (("copy",), file_sink),
    "link_transmitter": ((ppmeq.Waveform(),), transmitter),
    "link_receiver": ((ppmeq.Waveform(),), receiver_of(ppmeq.Waveform())),
    "ppm_transmitter": ((), transmitter),
    "coded_transmitter": ((), transmitter),
    "ppm_receiver": ((), receiver_of(ppmeq.Waveform())),
    "coded_receiver": ((), receiver_of(ppmeq.Waveform.coded())),
    "blind_filterbank_receiver": ((TDMA, 1, POINTS), blind_receiver_of(TDMA)),
    "parmc_receiver": ((CODE, 2, POINTS), blind_receiver_of(CODE)),
    "symbol_error_rate_bf": ((), error_rate),
}


def wait_for_more(count):
    before = count()
    while count() < before + 3:
        gc.collect()
        time.sleep(0.005)


def run_without_a_reference(name, dropped):
    arguments, connect = CASES[name]
    graph, held = gr.top_block(), [getattr(ppmeq, name)(*arguments)]
    block = weakref.ref(held[0])
    count = connect(graph, held[0])
    if dropped == "before start":
        held.clear()
    gc.collect()
    graph.start()
    wait_for_more(count)
    held.clear()
    gc.collect()
    wait_for_more(count)
    graph.stop()
    graph.wait()

    del graph
    while block() is not None:  # the thread that waited for the flowgraph holds it a little longer
        gc.collect()


def test_every_block_that_is_written_in_python_has_a_case():
    kinds = {name: getattr(ppmeq, name) for name in ppmeq.__all__}
    bases = gr.gateway.gateway_block, gr.hier_block2
    assert set(CASES) == {
        n for n, k in kinds.items() if isinstance(k, type) and issubclass(k, bases)
    }


@pytest.mark.parametrize("dropped", ["before start", "while running"])
@pytest.mark.parametrize("name", CASES)
def test_a_block_works_without_the_callers_reference_and_goes_with_its_flowgraph(
    name, dropped, tmp_path
):
    result = subprocess.run(
        [sys.executable, "-X", "faulthandler", __file__, name, dropped],
        cwd=tmp_path,
        env=os.environ | {"PYTHONMALLOC": "debug"},  # freed objects are overwritten at once
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert result.returncode == 0, result.stderr


def test_a_block_is_collected_once_it_is_disconnected():
    graph, source, held = gr.top_block(), blocks.message_strobe(pmt.PMT_T, 5), ppmeq.frame_monitor()
    graph.msg_connect(source, "strobe", held, "pdus")
    block = weakref.ref(held)
    del held
    gc.collect()
    graph.msg_disconnect(source, "strobe", block(), "pdus")
    graph.disconnect_all()  # GNU Radio lets go only after both
    gc.collect()
    assert block() is None


if __name__ == "__main__":
    run_without_a_reference(*sys.argv[1:])
