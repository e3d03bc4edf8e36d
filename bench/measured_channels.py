"""Prints frame loss on measured UWB channels: ./run python bench/measured_channels.py FILE.npy

The file has one impulse response per row, at 1 ns per tap. Chips last 4 ns. A waveform and values
of Es/N0 may follow; Es is the energy of a pulse of the preamble.

Beside the receiver stand bounds, which no real receiver can run: its own equalizer on the same
samples, given the true start, channel, noise and offsets; the same with twice the delay spread;
and, for PPM, the matched-filter bound. With --fec, there is the receiver alone.
"""

import argparse
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from gnuradio.ppmeq import Frame, Waveform
from gnuradio.ppmeq.lab.impairments import Impairments, resample_channel
from gnuradio.ppmeq.lab.link_trial import receive, sent_pulse
from numpy.typing import NDArray

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from frame_bound import KnownTransmission, matched_filter_loss, strongest_window

LENGTH, BURST, DELAY_SPREAD, TARGET = 256, 25, 16, 0.01
OFFSETS = [(clock, carrier) for clock in (-50, 50) for carrier in (-0.02, 0.02)]
COLUMNS = ["receiver", "bound: true channel", "bound: twice the spread", "bound: matched filter"]


def lost(frames: Iterable[Frame], payloads: Sequence[bytes]) -> int:
    return len(set(payloads) - {frame.payload for frame in frames if frame.crc_ok})


def burst_losses(waveform: Waveform, link: Impairments, rng: np.random.Generator) -> list[int]:
    payloads = [rng.bytes(LENGTH) for _ in range(BURST)]
    sent = KnownTransmission.of(payloads, waveform, link, rng)
    spreads = (DELAY_SPREAD, 2 * DELAY_SPREAD) if waveform.fec == "none" else ()
    return [
        lost(receive(sent.samples, waveform, delay_spread=DELAY_SPREAD), payloads),
        *(lost(sent.decode_bound(spread), payloads) for spread in spreads),
    ]


def crossing(levels: NDArray[np.float64], losses: NDArray[np.float64]) -> float:
    """Where the loss first falls through the target, on a log scale; NaN if that is not seen."""
    for k in range(len(levels) - 1):
        if losses[k] >= TARGET > losses[k + 1] > 0:
            share = np.log(losses[k] / TARGET) / np.log(losses[k] / losses[k + 1])
            return float(levels[k] + share * (levels[k + 1] - levels[k]))
    return np.nan


def gap_interval(
    levels: NDArray[np.float64], losses: NDArray[np.float64], rng: np.random.Generator
) -> NDArray[np.float64]:
    """95% limits of the gap to the first bound, by resampling the bursts of each channel."""
    gaps = []
    for _ in range(1000):
        picks = rng.integers(0, losses.shape[2], (*losses.shape[:3], 1))
        means = np.take_along_axis(losses, picks, 2).mean((1, 2))
        gaps.append(crossing(levels, means[:, 0]) - crossing(levels, means[:, 1]))
    return np.asarray(np.nanpercentile(gaps, [2.5, 97.5]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    parser.add_argument("waveform", nargs="?", type=Waveform.parse, default=Waveform())
    parser.add_argument("esn0_db", nargs="*", type=float, default=[13, 13.5, 14, 14.5])
    parser.add_argument("--bursts", type=int, default=3, help="for each channel and offset")
    parser.add_argument("--fec", default="none", help="the code rate")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    waveform = replace(args.waveform, fec=args.fec)
    levels, rng = np.sort(args.esn0_db), np.random.default_rng(args.seed)
    channels = [resample_channel(response, 2) for response in np.load(args.file)]
    responses = [np.convolve(sent_pulse(waveform), channel) for channel in channels]
    outside = max(
        1 - (np.linalg.norm(strongest_window(r, DELAY_SPREAD)[1]) / np.linalg.norm(r)) ** 2
        for r in responses
    )
    print(f"At most {outside:.1e} of a channel's energy lies outside the delay spread.")
    print(f"Frames lost, of {len(channels) * len(OFFSETS) * args.bursts * BURST} per row:")
    columns = COLUMNS if waveform.signal_set == "ppm" else COLUMNS[:3]
    columns = columns if waveform.fec == "none" else COLUMNS[:1]

    def print_row(label: str, cells: Iterable[str]) -> None:
        padded = (cell.rjust(len(name)) for cell, name in zip(cells, columns, strict=True))
        print(label.ljust(10), *padded, sep="   ", flush=True)

    print_row("Es/N0", columns)
    losses = np.zeros((len(levels), len(channels), len(OFFSETS) * args.bursts, len(columns)))
    for row, esn0_db in zip(losses, levels, strict=True):
        for bursts, channel, response in zip(row, channels, responses, strict=True):
            for burst, (clock, carrier) in zip(bursts, OFFSETS * args.bursts, strict=True):
                link = Impairments(channel, clock, carrier, esn0_db, dc_offset=1 + 0.5j, bits=8)
                burst[:3] = np.divide(burst_losses(waveform, link, rng), BURST)
            if columns == COLUMNS:
                bursts[:, 3] = matched_filter_loss(response, waveform.order, LENGTH, esn0_db)
        print_row(f"{esn0_db:g} dB", (f"{loss:.2%}" for loss in row.mean((0, 1))))

    points = [crossing(levels, column) for column in losses.mean((1, 2)).T]
    print_row(f"{TARGET:.0%} loss", ("-" if np.isnan(p) else f"{p:.2f} dB" for p in points))
    if len(points) > 1 and not np.isnan(gap := points[0] - points[1]):
        low, high = gap_interval(levels, losses, rng)
        print(f"Gap to the true-channel bound: {gap:.2f} dB (95%: {low:.2f} to {high:.2f})")


if __name__ == "__main__":
    main()
