"""Prints frame loss on measured UWB channels: ./run python bench/measured_channels.py FILE.npy

The file holds one impulse response a row, at 1 ns a tap. Chips last 4 ns. A waveform and values of
Es/N0 may follow; Es is the energy of a pulse of the preamble.
"""

import sys

import numpy as np
from gnuradio.ppmeq import Waveform
from gnuradio.ppmeq.lab.impairments import Impairments, resample_channel
from gnuradio.ppmeq.lab.link_trial import receive, transmit

FRAMES = 25


def main() -> None:
    rng = np.random.default_rng(0)
    channels = [resample_channel(response, 2) for response in np.load(sys.argv[1])]
    offsets = [(clock, carrier) for clock in (-50, 50) for carrier in (-0.02, 0.02)]
    waveform = Waveform.parse(sys.argv[2]) if len(sys.argv) > 2 else Waveform()
    for esn0_db in [float(value) for value in sys.argv[3:]] or [18, 16, 15, 14, 13]:
        good = 0
        for channel in channels:
            for clock, carrier in offsets:
                link = Impairments(channel, clock, carrier, esn0_db, dc_offset=1 + 0.5j, bits=8)
                payloads = [rng.bytes(256) for _ in range(FRAMES)]
                frames = receive(transmit(payloads, waveform, link, rng), waveform)
                good += len({frame.payload for frame in frames if frame.crc_ok} & set(payloads))
        total = FRAMES * len(channels) * len(offsets)
        print(f"Es/N0 {esn0_db:g} dB: {good} of {total} frames ({good / total:.2%})", flush=True)


if __name__ == "__main__":
    main()
