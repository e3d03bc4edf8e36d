#!/usr/bin/env python3
"""Gets back the file in a cf32 recording, such as `ppmeq tx FILE --fec 1/2 -o link.cf32` writes."""

import argparse

from gnuradio import blocks, gr, ppmeq


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording")
    parser.add_argument("output")
    args = parser.parse_args()

    source = blocks.file_source(gr.sizeof_gr_complex, args.recording)
    receiver = ppmeq.link_receiver()
    sink = ppmeq.file_transfer_sink(args.output)

    graph = gr.top_block()
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "pdus", sink, "pdus")
    graph.run()

    counts = receiver.statistics()
    print(f"{counts.frames} good frames, {counts.damaged} damaged")


if __name__ == "__main__":
    main()
