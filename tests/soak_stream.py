"""An endless stream of numbered frames in noise, with faults, that costs little to make.

A frame's own samples run from the first that its first pulse reaches, by the first path, to the
last that its last chip reaches, by the last path. A frame is touched if a fault replaces, drops or
disturbs one of them, or changes the level or the DC offset between two of them. There is no guard
zone: a fault may end on the sample before an untouched frame, or start on the sample after it, and
a good many are put just there.
"""

from collections import Counter, deque
from dataclasses import dataclass

import numpy as np
from gnuradio.ppmeq.lab import Bursts, Impairments, Impulses, NoiseBand, Tone, white_noise
from gnuradio.ppmeq.lab.interference import BURST_KINDS

FAULTS = ("drop", "zeros", "idle", "nan", "inf", "blast", "level", "dc")
AIR_FAULTS = ("tone", "noise-band", "packets", "impulses", "fading", "phase-noise")
SCENE_FRAMES = 16  # laid out and damaged at a time
NOISE_SAMPLES = 1 << 21
LONGEST_FAULT = 30_000
INTERFERENCE_DB = (-10, 40)  # above a burst
LONGEST_IDLE = 3_000_000
IDLE_PIECE = 1 << 16
LEVEL_DECADES = 6  # on either side of 1


@dataclass(frozen=True)
class Burst:
    """A frame's own samples, free of noise, and the values that its reported start may have."""

    payload: bytes
    samples: np.ndarray
    starts: range


@dataclass(frozen=True)
class Signal:
    bursts: list[Burst]
    noise_variance: float
    gaps: tuple[int, int]  # the least and the most samples between bursts
    largest_dc: float = 30  # times the RMS of a burst


@dataclass
class Sent:
    """A burst in the stream. `first` counts the samples that the receiver gets."""

    burst: Burst
    first: int
    touched: bool = False
    before: tuple = ("start", 0)  # the last fault ahead of it, and how far ahead it ended
    after: tuple = ()  # the next, if it is near


class FaultyStream:
    """Goes round the bursts, with fresh noise and gaps each time, and appends them to `sent`.

    `fault_rate` is the mean number of faults for each burst.
    """

    def __init__(self, signal, fault_rate, rng, faults=FAULTS):
        self.sent = deque()
        self.faults = Counter()
        self.position = 0
        self._bursts, self._gaps, self._rng = signal.bursts, signal.gaps, rng
        self._fault_rate, self._kinds = fault_rate, faults
        self._noise = white_noise(NOISE_SAMPLES, signal.noise_variance, rng)
        self._power = float(np.mean(np.abs(self._bursts[0].samples) ** 2))
        self._largest_dc = signal.largest_dc * self._power**0.5
        # One buffer for every scene, so that the stream's own memory stands still.
        longest = max(len(burst.samples) for burst in self._bursts) + signal.gaps[1]
        self._buffer = np.ones(SCENE_FRAMES * longest, np.complex64)
        self._count = 0
        self._level, self._dc = np.float32(1), np.complex64(0)
        self._last_fault = ("start", 0)

    def pieces(self, count):
        """Arrays of samples, each good until the next: at least `count`, and whole scenes."""
        while self.position < count:
            yield from self._scene()

    def _scene(self):
        samples, bursts, firsts, ends = self._lay_out()
        sent = [Sent(*pair) for pair in zip(bursts, firsts.tolist(), strict=True)]
        plan, done, shift, placed = [], 0, self.position, 0
        for at, end, kind in self._draw_faults(len(samples), firsts, ends):
            if at < done:
                continue
            placed = self._place(sent, placed, np.searchsorted(firsts, at), shift)
            for index in np.flatnonzero((firsts < end) & (at < ends)):
                sent[index].touched = True
            if placed and not sent[placed - 1].after and at >= ends[placed - 1]:
                sent[placed - 1].after = (kind, int(at - ends[placed - 1]))
            length = self._log_uniform(LONGEST_IDLE) if kind == "idle" else end - at
            plan.append((samples[done:at], kind, length, samples[at:end]))
            if kind in ("drop", "idle"):
                shift += length if kind == "idle" else -length
            self._last_fault = (kind, end + shift)
            self.faults[kind] += 1
            done = end
        self._place(sent, placed, len(sent), shift)
        self.sent.extend(sent)

        for clean, kind, length, hit in [*plan, (samples[done:], None, 0, None)]:
            yield self._counted(self._scaled(clean))
            yield from map(self._counted, self._fault(kind, length, hit))

    def _lay_out(self):
        numbers = (self._count + np.arange(SCENE_FRAMES)) % len(self._bursts)
        self._count += SCENE_FRAMES
        bursts = [self._bursts[number] for number in numbers]
        lengths = np.array([len(burst.samples) for burst in bursts])
        stops = np.cumsum(lengths + self._rng.integers(*self._gaps, SCENE_FRAMES, endpoint=True))
        firsts = np.concatenate([[0], stops[:-1]])
        samples = self._buffer[: stops[-1]]
        samples[:] = self._fresh_noise(len(samples))
        for burst, first in zip(bursts, firsts.tolist(), strict=True):
            samples[first : first + len(burst.samples)] += burst.samples
        return samples, bursts, firsts, firsts + lengths

    def _draw_faults(self, size, firsts, ends):
        """(first sample, end, kind) in order: half anywhere, half hard by an edge of a frame."""
        rng, faults = self._rng, []
        for _ in range(rng.poisson(self._fault_rate * SCENE_FRAMES)):
            kind = self._kinds[rng.integers(len(self._kinds))]
            length = 0 if kind in ("idle", "level", "dc") else self._log_uniform(LONGEST_FAULT)
            frame, distance = rng.integers(SCENE_FRAMES), self._log_uniform(100) - 1
            anywhere = rng.integers(size)
            places = (anywhere, anywhere, firsts[frame] - distance - length, ends[frame] + distance)
            at = int(places[rng.integers(len(places))])
            if -length <= at < size:
                faults.append((max(at, 0), min(at + length, size), kind))
        return sorted(faults)

    def _place(self, sent, first, end, shift):
        for frame in sent[first:end]:
            kind, ended = self._last_fault
            # A frame that lost its head starts with what is left of it.
            frame.first = max(frame.first + shift, ended if kind == "drop" else 0)
            frame.before = (kind, frame.first - ended)
        return end

    def _fault(self, kind, length, hit):
        rng = self._rng
        if kind == "level":
            self._level = np.float32(10 ** rng.uniform(-LEVEL_DECADES, LEVEL_DECADES))
        elif kind == "dc":
            size = self._largest_dc * 10 ** rng.uniform(-3, 0)
            self._dc = np.complex64(size * np.exp(2j * np.pi * rng.random()))
        elif kind == "idle":
            for done in range(0, length, IDLE_PIECE):
                yield self._scaled(self._fresh_noise(min(IDLE_PIECE, length - done)).copy())
        elif kind == "blast":
            yield white_noise(length, 1, rng) * (self._level * np.float32(10 ** rng.uniform(0, 8)))
        elif kind in ("zeros", "nan", "inf"):
            value = {"zeros": 0, "nan": complex(np.nan, np.nan), "inf": complex(np.inf, -np.inf)}
            yield np.full(length, value[kind], np.complex64)
        elif kind in AIR_FAULTS and length:
            yield self._scaled(self._air(kind).apply(hit, np.ones(1), rng, self._power))

    def _air(self, kind):
        rng = self._rng
        level, frequency = rng.uniform(*INTERFERENCE_DB), rng.uniform(-0.5, 0.5)
        rate = 10 ** rng.uniform(-5, -2)
        if kind in ("fading", "phase-noise"):
            return Impairments(doppler=rate) if kind == "fading" else Impairments(phase_noise=rate)
        interferers = {
            "tone": Tone(level, frequency),
            "noise-band": NoiseBand(level, frequency, 10 * rate),
            "packets": Bursts(level, BURST_KINDS[rng.integers(len(BURST_KINDS))], 1),
            "impulses": Impulses(level + 20, rate),
        }
        return Impairments(interference=(interferers[kind],))

    def _fresh_noise(self, count):
        first = self._rng.integers(NOISE_SAMPLES - count)
        return self._noise[first : first + count]

    def _scaled(self, samples):
        samples += self._dc
        samples.view(np.float32)[:] *= self._level
        return samples

    def _counted(self, samples):
        self.position += len(samples)
        return samples

    def _log_uniform(self, most):
        return int(most ** self._rng.random())
