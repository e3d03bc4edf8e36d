"""Mode S frames and bursts, written from the format and sharing nothing with the receiver."""

import numpy as np

# x^24 + x^23 + ... + x^12 + x^10 + x^3 + 1
GENERATOR = sum(1 << power for power in [*range(12, 25), 10, 3, 0])
OVERSAMPLING = 16
FORMATS = (0, 4, 5, 11, 16, 17, 18, 20, 21)


def remainder(frame):
    """The frame, as a polynomial, modulo the generator."""
    value = int.from_bytes(frame, "big")
    while value.bit_length() > 24:
        value ^= GENERATOR << (value.bit_length() - 25)
    return value


def with_parity(data):
    return data + remainder(data + bytes(3)).to_bytes(3, "big")


def random_frames(rng, count, downlink_format=17):
    first_bytes = downlink_format << 3 | rng.integers(0, 8, count)
    return [with_parity(bytes([first]) + rng.bytes(10)) for first in first_bytes]


def reply(rng, downlink_format, address, code=0):
    """A frame of any format, with random contents. `code` is the interrogator's, for DF11."""
    data = bytearray(rng.bytes(4 if downlink_format < 16 else 11))
    data[0] = downlink_format << 3 | data[0] & 7
    if announces := downlink_format in (11, 17, 18):
        data[1:4] = address.to_bytes(3, "big")
    parity = remainder(data + bytes(3)) ^ (code if announces else address)
    return bytes(data) + parity.to_bytes(3, "big")


def chips(frame):
    bits = np.unpackbits(np.frombuffer(frame, np.uint8))
    preamble = [1, 0, 1, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0]
    return np.concatenate([preamble, np.column_stack([bits, 1 - bits]).ravel()]).astype(complex)


def sampled(values, rate, length, paths, carrier_offset=0.0):
    """`length` chips' time of rectangular pulses; a sample is the mean over its period.

    `paths` holds (delay in chips, gain) pairs. The mean is a poor filter, so the samples alias.
    """
    sps = rate / 2e6
    time = (np.arange(round(length * sps) * OVERSAMPLING) + 0.5) / (OVERSAMPLING * sps)
    padded = np.concatenate([[0], values, [0]])
    signal = sum(
        gain * padded[np.clip(np.floor(time - delay).astype(int) + 1, 0, len(padded) - 1)]
        for delay, gain in paths
    )
    signal = signal * np.exp(2j * np.pi * carrier_offset * time / 2e6)
    return signal.reshape(-1, OVERSAMPLING).mean(axis=1)


def noise(rng, count, deviation):
    """Complex noise with this standard deviation in each component."""
    return np.float32(deviation) * rng.standard_normal(2 * count, np.float32).view(np.complex64)


def traffic(rng, frames, rate, snr_db, *, echo=0.0, max_offset=300e3, coherent=True, gap=200):
    """Bursts of unit pulses in noise, each with its own timing, phase, carrier offset and echo.

    An echo comes 0.5 to 4 chips late. `gap` is in chips, and `snr_db` is Es/N0.
    """
    bursts = []
    for frame in frames:
        values = chips(frame)
        if not coherent:
            pulse = np.cumsum(np.diff(values.real, prepend=0) > 0)
            values *= np.exp(2j * np.pi * rng.random(pulse[-1] + 1))[pulse]
        delay = gap / 2 + rng.uniform(-1, 1)
        gains = np.exp(2j * np.pi * rng.random(2)) * [1, echo] / np.hypot(1, echo)
        paths = zip([delay, delay + rng.uniform(0.5, 4)], gains, strict=True)
        offset = rng.uniform(-max_offset, max_offset)
        bursts.append(sampled(values, rate, len(values) + gap, paths, offset))
    signal = np.concatenate(bursts).astype(np.complex64)
    return signal + noise(rng, len(signal), np.sqrt(rate / 2e6 / 10 ** (snr_db / 10) / 2))


def from_cu8(data):
    return ((np.frombuffer(data, np.uint8) - np.float32(127.5)) / np.float32(127.5)).view("c8")


def to_cu8(samples):
    components = samples.astype(np.complex64).view(np.float32)
    return np.clip(np.round(components * 127.5 + 127.5), 0, 255).astype(np.uint8).tobytes()
