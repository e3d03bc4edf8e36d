"""Packets found by their sync word, against a block DFE that is given the channel and the timing.

4-PPM at 100 Mchip/s goes through each of the 24 light channels of IEEE 802.11bb, and is captured
at 437 MS/s. Prints the Es/N0 at which each receiver's symbol error rate is 1e-3.
"""

import argparse
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import ppmeq
from numpy.typing import NDArray
from scipy import signal

ORDER, SYNC_SYMBOLS = 4, 32
TAPS_PER_CHIP = 10  # the channels have a tap per nanosecond
CAPTURE = (437, 1000)  # samples per tap, as a ratio
GENIE_SPS = 5
TARGET = 1e-3
FLICKER = 3  # its amplitude, over the peak of a pulse
Floats = NDArray[np.float64]


def light(symbols: NDArray[Any], pulse: Floats) -> Floats:
    """The received light, at one sample per nanosecond."""
    impulses = np.zeros(len(symbols) * ORDER * TAPS_PER_CHIP)
    impulses[(np.arange(len(symbols)) * ORDER + symbols) * TAPS_PER_CHIP] = 1
    return np.asarray(signal.oaconvolve(impulses, pulse))


def genie(pulse: Floats, count: int, rng: np.random.Generator) -> Callable[[float], float]:
    """The error rate of the MMSE block DFE, with no flicker, as a function of N0."""
    step = TAPS_PER_CHIP // GENIE_SPS
    sent = rng.integers(0, ORDER, count + 50)
    clean = light(sent, pulse)[::step]
    noise = rng.normal(size=len(clean))

    def error_rate(n0: float) -> float:
        variance = n0 / 2 / step
        taps = ppmeq.design.mmse_block_dfe(
            pulse[::step], ORDER, 28 * GENIE_SPS, 20, variance, sps=GENIE_SPS
        )
        dfe = ppmeq.block_dfe(taps, algorithm="fixed", real=True)
        return float(
            np.mean(dfe.process(clean + np.sqrt(variance) * noise)[:count] != sent[:count])
        )

    return error_rate


def by_sync_word(
    pulse: Floats, args: argparse.Namespace, rng: np.random.Generator
) -> Callable[[float], float]:
    """The same for `equalize --sync`. Every symbol of a packet that it misses is an error."""
    sync = rng.integers(0, ORDER, SYNC_SYMBOLS)
    sent = rng.integers(0, ORDER, (args.symbols // args.packet_symbols, args.packet_symbols))
    pieces = []
    for payload in sent:
        pieces += [np.zeros(rng.integers(200, 2000)), light(np.r_[sync, payload], pulse)]
    per_tap = CAPTURE[0] / CAPTURE[1]
    starts = np.cumsum([len(piece) for piece in pieces])[::2] * per_tap
    clean = signal.resample_poly(np.concatenate(pieces), *CAPTURE)
    phase = 2 * np.pi * args.flicker * 1e-9 / per_tap * np.arange(len(clean))
    clean += FLICKER * pulse.max() * (2 + np.sin(phase + rng.uniform(0, 2 * np.pi)))
    noise = rng.normal(size=len(clean))

    def error_rate(n0: float) -> float:
        with tempfile.TemporaryDirectory() as folder:
            capture, output = Path(folder, "capture.f32"), Path(folder, "symbols")
            (clean + np.sqrt(n0 / 2 * per_tap) * noise).astype(np.float32).tofile(capture)
            report = ppmeq.links.equalize_packets(
                capture, output, ORDER, sync, args.packet_symbols, sps=TAPS_PER_CHIP * per_tap
            )
            decided = np.fromfile(output, np.uint8).reshape(report.num_packets, -1)
        right = np.zeros(len(sent))
        for packet, symbols in zip(report.packets, decided, strict=True):
            index = np.abs(starts - packet.start).argmin()
            right[index] = np.sum(symbols == sent[index])
        return float(1 - right.sum() / sent.size)

    return error_rate


def required_db(error_rate: Callable[[float], float], level: float) -> float:
    """Where the rate crosses the target, by steps of 1 dB from `level`. A pulse has energy 1."""

    def excess(db: float) -> float:
        return float(np.log(max(error_rate(10 ** (-db / 10)), 1e-6) / TARGET))

    here = excess(level)
    step = 1 if here > 0 else -1
    while ((there := excess(level + step)) > 0) == (here > 0):
        level, here = level + step, there
        if level > 30:
            return np.inf
    return level + step * here / (here - there)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--packet-symbols", type=int, default=256)
    parser.add_argument("--symbols", type=int, default=60_000, help="for each channel and level")
    parser.add_argument("--flicker", type=float, default=100e3, help="its frequency in Hz")
    parser.add_argument("--every", type=int, default=1, help="use only every so many channels")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    folder = Path(os.environ.get("PPMEQ_DATA", Path(__file__).parents[2] / "shared" / "data"))
    channels = np.load(folder / "channels" / "light-80211bb.npy")
    rng = np.random.default_rng(args.seed)
    print("channel  given  by sync word  loss (dB)")
    losses = []
    for index in range(0, len(channels), args.every):
        pulse = np.convolve(channels[index], np.ones(TAPS_PER_CHIP))
        pulse /= np.linalg.norm(pulse)
        given = required_db(genie(pulse, 2 * args.symbols, rng), 14)
        found = required_db(by_sync_word(pulse, args, rng), given)
        losses.append(found - given)
        print(f"{index:7} {given:6.1f} {found:13.1f} {losses[-1]:10.2f}", flush=True)
    print(f"loss: mean {np.mean(losses):.2f} dB, worst {np.max(losses):.2f} dB")


if __name__ == "__main__":
    main()
