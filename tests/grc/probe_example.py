"""Runs a compiled Qt example from the current folder, moves its sliders, and prints JSON."""

import json
import runpy
import sys
import time

import numpy as np
import pmt
from gnuradio import blocks
from PyQt5 import Qt


def wait_for_more(count, more):
    wanted = count() + more
    while count() < wanted:
        Qt.QApplication.processEvents()
        time.sleep(0.02)


def error_meter(graph, *receivers):
    """Gives a function that waits for more windows, and averages the last 40 of each receiver."""
    sinks = {name: blocks.vector_sink_f() for name in receivers}
    for name, sink in sinks.items():
        graph.connect(getattr(graph, f"{name}_errors"), sink)

    def measure(windows):
        wait_for_more(lambda: min(len(sink.data()) for sink in sinks.values()), windows)
        return {name: np.mean(sink.data()[-40:]) for name, sink in sinks.items()}

    return measure


def loopback(graph):
    measure = error_meter(graph, "slicer", "dfe")
    graph.start()
    yield "start", measure(40)
    graph.set_multipath(0)
    yield "no echo", measure(100)
    graph.set_snr_db(0)
    yield "noisy", measure(100)


def mc_loopback(graph):
    measure = error_meter(graph, "mlse", "dfe")
    graph.start()
    yield "start", measure(40)
    graph.set_echo(2)
    graph.set_ebn0_db(12)
    yield "moved", measure(100)


def space_time_loopback(graph):
    measure = error_meter(graph, "zf", "mmse")
    graph.start()
    yield "start", measure(40)
    graph.set_echo(0)
    graph.set_ebn0_db(0)
    yield "no echo", measure(120)


def filterbank_loopback(graph):
    measure = error_meter(graph, "linear", "dfe")
    graph.start()
    yield "start", measure(40)
    graph.set_multipath(0)
    graph.set_ebn0_db(0)
    yield "no echo", measure(120)


def vector_ofdm_loopback(graph):
    measure = error_meter(graph, "zf", "ml")
    graph.start()
    yield "start", measure(40)
    graph.set_multipath(0)
    graph.set_ebn0_db(0)
    yield "no echo", measure(120)


def link_loopback(graph):
    store = blocks.message_debug()
    graph.msg_connect(graph.receiver, "pdus", store, "store")

    def measure():
        wait_for_more(store.num_messages, 20)
        count = store.num_messages()
        last = [pmt.to_python(pmt.car(store.get_message(n))) for n in range(count - 7, count)]
        return {key: np.median([m[key] for m in last]) for key in ("snr_db", "carrier_offset_hz")}

    graph.start()
    yield "start", measure()
    graph.set_snr_db(24)
    graph.set_offset(-5000)
    yield "moved", measure()
    graph.set_tone_db(15)
    graph.set_fading(0.2)
    graph.set_clock_ppm(300)
    measure()
    last = pmt.to_python(pmt.car(store.get_message(store.num_messages() - 1)))
    yield "rough", {key: last[key] for key in ("fec", "interference_db", "clock_offset_ppm")}
    yield "text", graph.get_received()


if __name__ == "__main__":
    application = Qt.QApplication([])
    name = f"ppmeq_{sys.argv[1]}"
    graph = runpy.run_path(f"{name}.py")[name]()
    results = dict(globals()[sys.argv[1]](graph))
    graph.stop()
    graph.wait()
    print(json.dumps(results))
