#!/usr/bin/env python3
"""Sends each argument as a frame through multipath and noise, and prints what arrives."""

import sys

import pmt
from gnuradio import blocks, channels, gr, ppmeq


def main() -> None:
    messages = [text.encode() for text in sys.argv[1:] or ["Hello", "through the echoes"]]

    transmitter = ppmeq.ppm_frame_modulator_c(order=8, sps=2, pulse_taps=[1, 1], fec="1/2")
    channel = channels.channel_model(
        noise_voltage=0.1, frequency_offset=0.004, taps=[0.6, 0, -0.5j, 0, 0, 0.6]
    )
    receiver = ppmeq.ppm_receiver(order=8, sps=2)
    frames = blocks.message_debug()

    graph = gr.top_block()
    graph.connect(transmitter, channel, receiver)
    graph.msg_connect(receiver, "pdus", frames, "store")

    # A flowgraph with no stream source ends when its first block is told that it is done.
    inbox = transmitter.to_basic_block()
    for message in messages:
        payload = pmt.init_u8vector(len(message), list(message))
        inbox._post(pmt.intern("pdus"), pmt.cons(pmt.make_dict(), payload))
    inbox._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    graph.run()

    for number in range(frames.num_messages()):
        metadata, payload = pmt.to_python(frames.get_message(number))
        print(f"{metadata['snr_db']:.1f} dB: {bytes(payload).decode()}")


if __name__ == "__main__":
    main()
