"""An endless stream of busy Mode S air at 2.4 MS/s, with a record of what was sent.

Like mode_s_signals.py, it shares nothing with the receiver, and a sample is the mean over its
period. Pulse shapes, carriers and noise come from tables, which makes it cheap.
"""

from collections import defaultdict

import numpy as np
from mode_s_signals import noise, remainder

RATE = 2_400_000
PIECE = RATE // 20  # samples made at a time
NOISE = 0.015  # the deviation of I and of Q, against full scale: two steps of 8 bits
FORMATS = {0: 0.2, 4: 0.12, 5: 0.02, 11: 0.3, 16: 0.02, 17: 0.16, 18: 0.01, 20: 0.12, 21: 0.05}
INTERROGATORS = [0, 0, 0, 0, 1, 2, 3, 5, 9, 17, 18, 44, 60, 79]  # many are a bit apart
STAY_SECONDS = 1800

_SPS = 1.2
_PHASES = 64  # places between two samples at which a burst can start
_SIZE = 296  # samples of a burst and its echo
_CARRIERS = np.linspace(-300e3, 300e3, 601)
_PREAMBLE = [1, 0, 1, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0]


def amplitude(esn0_db):
    return np.sqrt(2 * NOISE**2 / _SPS * 10 ** (esn0_db / 10))


class Noise:
    """Each piece is the sum of two stretches of a pool, so no piece comes twice."""

    def __init__(self, rng):
        self._rng, self._pool = rng, noise(rng, 1 << 21, NOISE / np.sqrt(2))

    def piece(self):
        half = len(self._pool) // 2
        first, second = self._rng.integers(half - PIECE, size=2)
        return self._pool[first:][:PIECE] + self._pool[half + second :][:PIECE]


class Air:
    """Aircraft whose replies come at random times, so that they overlap as chance has it.

    Each has its own Es/N0 in `levels`, carrier within 300 kHz, and echo 10 to 30 dB down. Their
    addresses come in runs of four, as fleets have them. Each stays half an hour on average.
    """

    def __init__(self, rng, aircraft=200, messages=2000, mode_ac=2000, levels=(10, 35)):
        self._rng, self._rates, self._levels = rng, (messages, mode_ac), levels
        self._noise = Noise(rng)
        fleets = rng.integers(1, 2**22 - 1, aircraft) * 4
        self._addresses = fleets[np.arange(aircraft) // 4] + np.arange(aircraft) % 4
        self._esn0 = rng.uniform(*levels, aircraft)
        self._carrier = rng.integers(len(_CARRIERS), size=aircraft)
        self._echo = self._phases(aircraft) * 10 ** rng.uniform(-1.5, -0.5, aircraft)
        turns = np.outer(_CARRIERS / RATE, np.arange(_SIZE))
        self._oscillators = np.exp(2j * np.pi * turns).astype(np.complex64)
        self._byte_remainders = np.array(
            [[remainder(bytes([v]) + bytes(13 - k)) for v in range(256)] for k in range(11)]
        )
        # A sample is shorter than a chip, so it holds a share of one chip and the rest of the next.
        begins = (np.arange(_SIZE) - np.arange(_PHASES)[:, None] / _PHASES) / _SPS + 1
        self._chip = np.floor(begins).astype(int)
        self._share = np.minimum((self._chip + 1 - begins) * _SPS, 1).astype(np.float32)
        self._mode_ac = self._mode_ac_replies(4096)
        self._tail = np.zeros(_SIZE, np.complex64)
        self.position = 0

    def piece(self):
        """The next PIECE samples, and (frame, time of the end of bit 56, Es/N0) for each burst."""
        rng = self._rng
        count, others = rng.poisson(np.array(self._rates) * PIECE / RATE)
        if rng.random() < len(self._addresses) * PIECE / RATE / STAY_SECONDS:
            self._addresses[rng.integers(len(self._addresses))] = rng.integers(1, 2**24)
        who = rng.integers(len(self._addresses), size=count)
        data, sizes = self._frames(self._addresses[who])
        starts, phases = rng.integers(PIECE, size=count), rng.integers(_PHASES, size=count)
        esn0 = self._esn0[who] + rng.uniform(-1, 1, count)
        bursts = self._pulses(data, sizes, phases).astype(np.complex64)
        bursts[:, 2:] += bursts[:, :-2] * self._echo[who, None].astype(np.complex64)
        bursts *= self._oscillators[self._carrier[who]]
        bursts *= (amplitude(esn0) * self._phases(count)).astype(np.complex64)[:, None]
        replies = self._mode_ac[rng.integers(len(self._mode_ac), size=others)]

        samples = np.concatenate([self._noise.piece(), np.zeros(_SIZE, np.complex64)])
        samples[:_SIZE] += self._tail
        for rows, firsts in ((bursts, starts), (replies, rng.integers(PIECE, size=others))):
            for row, first in zip(rows, firsts.tolist(), strict=True):
                samples[first : first + len(row)] += row
        self._tail = samples[PIECE:].copy()
        # The time of a sample is the middle of its period.
        times = (self.position + starts + phases / _PHASES - 0.5) / RATE + 64e-6
        self.position += PIECE
        frames = [row.tobytes()[:size] for row, size in zip(data, sizes.tolist(), strict=True)]
        return samples[:PIECE], list(zip(frames, times.tolist(), esn0.tolist(), strict=True))

    def _phases(self, count):
        return np.exp(2j * np.pi * self._rng.random(count))

    def _frames(self, addresses):
        rng, count = self._rng, len(addresses)
        formats = rng.choice(list(FORMATS), count, p=list(FORMATS.values()))
        data = rng.integers(256, size=(count, 14), dtype=np.uint8)
        data[:, 0] = formats << 3 | data[:, 0] & 7
        announced, short = np.isin(formats, (11, 17, 18)), formats < 16
        data[announced, 1:4] = addresses[announced, None] >> [16, 8, 0] & 255
        codes = np.where(formats == 11, rng.choice(INTERROGATORS, count), 0)
        overlay = np.where(announced, codes, addresses)
        for rows, size in ((short, 4), (~short, 11)):
            terms = self._byte_remainders[np.arange(11 - size, 11), data[rows, :size]]
            parity = np.bitwise_xor.reduce(terms, axis=1) ^ overlay[rows]
            data[rows, size : size + 3] = parity[:, None] >> [16, 8, 0] & 255
        return data, np.where(short, 7, 14)

    def _pulses(self, data, sizes, phases):
        bits = np.unpackbits(data, axis=1)
        chips = np.zeros((len(data), 256), np.float32)  # with one of silence in front
        chips[:, 1:17], chips[:, 17:241:2], chips[:, 18:241:2] = _PREAMBLE, bits, 1 - bits
        chips[sizes == 7, 129:] = 0
        index = self._chip[phases] + 256 * np.arange(len(data))[:, None]
        first, second = chips.take(index), chips.take(index + 1)
        return second + self._share[phases] * (first - second)

    def _mode_ac_replies(self, count):
        """Two framing pulses 20.3 us apart and 12 code pulses, 0.45 us wide and 1.45 us apart."""
        rng, size, period = self._rng, 56, 1e6 / RATE
        present = rng.integers(2, size=(count, 15, 1))
        present[:, [0, 14]], present[:, 7] = 1, 0
        rises = (1.45 * np.arange(15) + period * rng.random((count, 1)))[..., None]
        begins = period * np.arange(size)
        shared = np.minimum(rises + 0.45, begins + period) - np.maximum(rises, begins)
        pulses = (present * np.maximum(shared, 0)).sum(axis=1) / period
        gains = amplitude(rng.uniform(*self._levels, count)) * self._phases(count)
        carriers = self._oscillators[rng.integers(len(_CARRIERS), size=count), :size]
        return (pulses * carriers * gains[:, None]).astype(np.complex64)


class Tally:
    """Matches frames with what was sent. One is false unless it was sent just then, and is new."""

    def __init__(self):
        self.num_sent = self.num_true = self.num_repaired = 0
        self.false = []
        self._recent = [{}, {}]

    def add(self, sent, received):
        latest = defaultdict(list)
        for frame, time, _ in sent:
            latest[frame].append(time)
        self._recent = [self._recent[1], latest]
        self.num_sent += len(sent)
        for frame in received:
            if self._strike(frame.payload, frame.time_s):
                self.num_true += 1
                self.num_repaired += frame.repaired_bits > 0
            else:
                self.false.append(frame)

    def _strike(self, payload, received_time):
        for sent in self._recent:
            for time in sent.get(payload, ()):
                if abs(time - received_time) < 3e-6:
                    sent[payload].remove(time)
                    return True
        return False
