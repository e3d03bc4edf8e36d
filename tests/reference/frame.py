"""A transmitter written from docs/frame-format.md alone."""

import binascii
import zlib

import numpy as np
import scipy.linalg

SETS = ["ppm", "biortho", "simplex", "walsh", "biwalsh", "fsk"]


def sequence(lags, count):
    bits = [1] * max(lags)
    while len(bits) < count:
        bits.append(sum(bits[-lag] for lag in lags) % 2)
    return bits


def symbol_table(name, order):
    """One row of chips for each symbol."""
    if name.startswith("bi"):
        half = symbol_table("walsh" if name == "biwalsh" else "ppm", order // 2)
        return np.vstack([half, -half])
    return {
        "ppm": np.eye(order),
        "simplex": (np.eye(order) - 1 / order) / np.sqrt(1 - 1 / max(order, 2)),
        "walsh": scipy.linalg.hadamard(order) / np.sqrt(order),
        "fsk": scipy.linalg.dft(order, "sqrtn").conj(),
    }[name]


def section(data, order, name="ppm"):
    table = symbol_table(name, order)
    width = order.bit_length() - 1
    bits = list(np.unpackbits(np.frombuffer(data, np.uint8)))
    symbols = -(-len(bits) // width) + -(-32 // table.shape[1])
    bits += [0] * (symbols * width - len(bits))
    scrambled = np.array(bits) ^ sequence((14, 15), 1024 + len(bits))[1024:]
    values = scrambled.reshape(-1, width) @ (1 << np.arange(width)[::-1])
    return table[values].ravel()


def chips(payload, order, version=1, waveform=None, length=None, name="ppm"):
    preamble = [*sequence((3, 5), 31), 0] * 5 + [*sequence((4, 5, 6, 8), 255), 0]
    header = bytes([version, waveform or 16 * SETS.index(name) + order.bit_length() - 1])
    header += (len(payload) if length is None else length).to_bytes(2, "big")
    header += binascii.crc_hqx(header, 0xFFFF).to_bytes(2, "big")
    body = payload + zlib.crc32(payload).to_bytes(4, "big")
    return np.r_[preamble, section(header * 3, 8), section(body, order, name)]
