"""Builds a chain in GRC's own model from rows of labels, runs it, and prints a frame's metadata."""

import json
import re
import runpy
import sys
import time

import pmt
import yaml
from gnuradio import blocks, gr
from gnuradio.grc.core.platform import Platform

platform = Platform(version=gr.version(), prefs=gr.prefs())
platform.build_library()
graph = platform.make_flow_graph()
graph.options_block.params["id"].set_value("first")
graph.options_block.params["generate_options"].set_value("no_gui")

rate = graph.new_block("variable")  # GRC puts this in every new flowgraph
rate.params["id"].set_value("samp_rate")
rate.params["value"].set_value("500e3")

previous = None
for number, (label, settings, connection) in enumerate(yaml.safe_load(sys.stdin)):
    (key,) = (key for key, kind in platform.blocks.items() if kind.label == label)
    block = graph.new_block(key)
    block.params["id"].set_value(f"block{number}")
    for name, value in re.findall(r"([A-Z][^:;]*): `(.*?)`", settings):
        (parameter,) = (p for p in block.params.values() if p.name == name)
        menu = {shown: option for option, shown in parameter.options.items()}
        parameter.set_value(menu.get(value, value))
    graph.rewrite()
    if previous:
        source, sink = re.findall(r"`(\w+)`", connection)
        graph.connect(
            next(port for port in previous.sources if port.name == source),
            next(port for port in block.sinks if port.name == sink),
        )
    previous = block
graph.rewrite()
graph.validate()
assert graph.is_valid(), graph.get_error_messages()
generator = platform.Generator(graph, ".")
generator.write()

running = runpy.run_path(generator.file_path)["first"]()
store = blocks.message_debug()
running.msg_connect(getattr(running, f"block{number - 1}"), "pdus", store, "store")
running.start()
while store.num_messages() < 2:
    time.sleep(0.05)
running.stop()
running.wait()
metadata = pmt.to_python(pmt.car(store.get_message(1)))
print("\n" + json.dumps({key: metadata[key] for key in ("snr_db", "carrier_offset")}))
