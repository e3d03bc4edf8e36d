"""Counts the frames that arrive through interference, fading and a cheap receiver.

    ./run python bench/real_air.py --fec 1/2 --seed 3 --rows tone fading --frames 20

Frames of 256 bytes, at 2 samples per chip, are 500 to 3000 samples apart. Levels are in dB above
the payload's mean power. Seed 0 has round frequencies and delays, and every other seed draws its
own. The table "energy" is the least Eb/N0, with preamble and header counted, at which nine frames
of ten arrive. With many seeds or channels, a cell has the mean, and in brackets the worst.
"""

import argparse
import ast
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from gnuradio.ppmeq import Waveform
from gnuradio.ppmeq._core.checks import Array
from gnuradio.ppmeq.lab import Bursts, Impairments, Impulses, NoiseBand, Tone, white_noise
from gnuradio.ppmeq.lab.impairments import resample_channel
from gnuradio.ppmeq.lab.link_trial import payload_power, receive, sent_pulse

SIZE = 256
PATHS = np.array([0.8, 0.4j, -0.35, 0.2 + 0.2j])
LED = 0.35 * 0.65 ** np.arange(32)
MOST_DB, STEP_DB = 24, 0.25


class Draws:
    """The values that a seed varies."""

    def __init__(self, seed: int) -> None:
        self.seed, self.rng = seed, np.random.default_rng(seed)

    def size(self, usual: float, low: float, high: float) -> float:
        return self.rng.uniform(low, high) if self.seed else usual

    def signed(self, usual: float, low: float, high: float) -> float:
        return self.size(usual, low, high) * (self.rng.choice([-1, 1]) if self.seed else 1)

    def channel(self) -> Array:
        delays, gains = [0, 2, 5, 7], PATHS
        if self.seed:
            delays = [0, *sorted(self.rng.choice(np.arange(2, 11), 3, replace=False))]
            gains = PATHS * np.exp(2j * np.pi * self.rng.random(len(PATHS)))
        taps = np.zeros(delays[-1] + 1, complex)
        taps[delays] = gains / np.linalg.norm(gains)
        return taps


def radio_rows(seed: int, snr_db: float) -> dict[str, Impairments]:
    draw = Draws(seed)
    channel = draw.channel()
    base = Impairments(channel, carrier_offset=draw.signed(0.004, 0.001, 0.008), snr_db=snr_db)
    echoed = np.pad(channel, (0, round(draw.size(80, 64, 96)) + 1 - len(channel)))
    echoed[-1] = 0.5 * np.exp(2j * np.pi * draw.size(0, 0, 1))
    interferers = {
        "tone-0": Tone(0, draw.signed(0.11, 0, 0.33)),
        "tone-20": Tone(20, draw.signed(0.11, 0, 0.33)),
        "narrowband": NoiseBand(10, draw.signed(0.11, 0.02, 0.25), 0.0125),
        "neighbour-10": NoiseBand(10, draw.signed(0.42, 0.42, 0.45), 0.08),
        "neighbour-30": NoiseBand(30, draw.signed(0.42, 0.42, 0.45), 0.08),
        "impulses": Impulses(30, 0.001),
        **{f"bursts-{kind}": Bursts(10, kind) for kind in ("fsk", "ook", "chirp")},
    }
    return {
        "clean": base,
        **{name: replace(base, interference=(each,)) for name, each in interferers.items()},
        "phase-noise": replace(base, phase_noise=1e-4),
        "fading": replace(base, doppler=1e-4),
        "echo": replace(base, channel=echoed),
        "dc-blocker": replace(base, carrier_offset=0, dc_blocker=0.001),
        "clipping": replace(base, clip=0.25),
        "gain-steps": replace(base, gain_step_db=6),
        "clock": replace(base, clock_offset_ppm=draw.signed(1000, 1000, 1000)),
        "iq-imbalance": replace(base, iq_imbalance=1.1 * np.exp(1j * np.radians(6))),
    }


def light_rows(seed: int) -> dict[str, Impairments]:
    draw, base = Draws(seed), Impairments(LED, snr_db=16)
    lamps = {"flicker-slow": (20, 5e-5), "flicker-fast": (20, 2e-3), "ballast": (0, 0.022)}
    return {
        "clean": base,
        **{
            name: replace(base, interference=(Tone(level, frequency * draw.size(1, 0.7, 1.4)),))
            for name, (level, frequency) in lamps.items()
        },
        "ac-coupling": replace(base, dc_blocker=0.01),
        "inversion": replace(base, channel=-LED),
        "comparator": replace(base, comparator=0.35),
    }


def energy_rows(seed: int) -> dict[str, Impairments]:
    draw = Draws(seed)
    channels = {
        "multipath": draw.channel(),
        "flat": np.ones(1),
        "proakis-b": np.array([0.407, 0, 0.815, 0, 0.407]),
    }
    offset = draw.signed(0.004, 0.001, 0.008)
    return {name: Impairments(taps, carrier_offset=offset) for name, taps in channels.items()}


def measured_rows(
    responses: Array, levels: list[float], seed: int
) -> Iterator[tuple[str, Impairments]]:
    """Every channel at every Es/N0, with offsets of 2% and 50 ppm, DC, and 8-bit samples."""
    signs = np.random.default_rng(seed).choice([-1, 1], (len(responses), 2))
    for esn0_db in levels:
        for response, (clock, carrier) in zip(responses, signs * [50, 0.02], strict=True):
            channel = resample_channel(response, 2)
            yield (
                f"Es/N0 {esn0_db:g} dB",
                Impairments(channel, clock, carrier, esn0_db, 1 + 0.5j, 8),
            )


class Transmission:
    """Random frames with silence between them."""

    def __init__(self, waveform: Waveform, frames: int, seed: int) -> None:
        rng, modulator = np.random.default_rng([seed, 1]), waveform.modulator()
        self.waveform = waveform
        self.payloads = [rng.bytes(SIZE) for _ in range(frames)]
        bursts = [modulator.process(payload) for payload in self.payloads]
        spaced = [np.pad(burst, (int(rng.integers(500, 3001)), 0)) for burst in bursts]
        self.samples = np.pad(np.concatenate(spaced), (0, 3000))

    def through(self, link: Impairments, rng: np.random.Generator) -> Array:
        pulse, power = sent_pulse(self.waveform), payload_power(self.waveform)
        return link.apply(self.samples, pulse, rng, power)

    def arrivals(self, samples: Array, options: dict[str, Any]) -> int:
        good = {each.payload for each in receive(samples, self.waveform, **options) if each.crc_ok}
        if not good <= set(self.payloads):
            raise RuntimeError("a frame that was never sent passed its CRC")
        return len(good)

    def least_ebn0_db(
        self, link: Impairments, rng: np.random.Generator, options: dict[str, Any]
    ) -> float:
        """By bisection; infinite if it is above MOST_DB."""
        bit_energy = np.sum(np.abs(self.samples) ** 2) / (8 * SIZE * len(self.payloads))
        clean = self.through(link, rng)
        noise = white_noise(len(clean), float(bit_energy), rng)
        fails, works = 0, (beyond := round(MOST_DB / STEP_DB) + 1)
        while works - fails > 1:
            step = (fails + works) // 2
            arrived = self.arrivals(clean + noise * 10 ** (-step * STEP_DB / 20), options)
            fails, works = (fails, step) if arrived >= 0.9 * len(self.payloads) else (step, works)
        return works * STEP_DB if works < beyond else np.inf


def cells(kind: str, waveform: Waveform, args: argparse.Namespace) -> dict[str, str]:
    """One column of a table."""
    options = {name: ast.literal_eval(value) for name, value in args.receiver}
    found: dict[str, list[float]] = defaultdict(list)
    for seed in args.seed:
        sent = Transmission(waveform, args.frames, seed)
        for row, link in links(kind, waveform, seed, args):
            if row.startswith(tuple(args.rows)):
                rng = np.random.default_rng([seed, zlib.crc32(row.encode()), len(found[row])])
                found[row].append(
                    sent.least_ebn0_db(link, rng, options)
                    if kind == "energy"
                    else sent.arrivals(sent.through(link, rng), options)
                )

    def text(values: list[float]) -> str:
        if len(values) == 1:
            return f"{values[0]:g}"
        if kind == "energy":
            return f"{np.mean(values):.1f} ({max(values):g})"
        return f"{np.mean(values) / args.frames:.1%} ({min(values)})"

    return {row: text(values) for row, values in found.items()}


def links(
    kind: str, waveform: Waveform, seed: int, args: argparse.Namespace
) -> Iterable[tuple[str, Impairments]]:
    if kind == "measured":
        return measured_rows(np.load(args.channels), args.esn0, seed)
    if kind == "radio":
        return radio_rows(seed, 20 if waveform.is_coded else 14).items()
    return (light_rows if kind == "light" else energy_rows)(seed).items()


def print_table(kind: str, args: argparse.Namespace) -> None:
    names = ["ppm8"] if kind in ("light", "measured") else args.waveforms
    real = kind == "light"
    columns = {
        name if fec == "none" else f"{name} {fec}": cells(
            kind, Waveform.parse(name, pulse="auto", real=real, fec=fec), args
        )
        for name in names
        for fec in args.fec
    }
    unit = "Eb/N0 in dB" if kind == "energy" else f"frames of {args.frames}"
    lines = [[f"{kind}: {unit}", *columns], ["---"] * (1 + len(columns))]
    for row in next(iter(columns.values())):
        lines.append([row, *(column[row] for column in columns.values())])
    for first, *rest in lines:
        print(f"| {first:<22} |", *(f"{cell:>14} |" for cell in rest))
    print(flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    tables = ["radio", "light", "energy", "measured"]
    parser.add_argument("--tables", nargs="+", choices=tables, default=tables[:2])
    parser.add_argument("--waveforms", nargs="+", default=["ppm8", "filterbank"])
    parser.add_argument("--fec", nargs="+", default=["none"], help="a column for each code rate")
    parser.add_argument("--rows", nargs="+", default=[""], help="how the rows' names start")
    parser.add_argument("--frames", type=int, default=60)
    parser.add_argument("--seed", type=int, nargs="+", default=[0])
    parser.add_argument("--channels", help='for "measured": a .npy file, four taps per chip')
    parser.add_argument("--esn0", type=float, nargs="+", default=[6, 14], help='for "measured"')
    parser.add_argument(
        "--receiver",
        nargs=2,
        action="append",
        default=[],
        metavar=("OPTION", "VALUE"),
        help="an option of the receiver, as in: --receiver delay_spread 48",
    )
    args = parser.parse_args()
    if "measured" in args.tables and not args.channels:
        parser.error("the table 'measured' needs --channels")
    for kind in args.tables:
        print_table(kind, args)


if __name__ == "__main__":
    main()
