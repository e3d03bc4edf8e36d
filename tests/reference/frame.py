"""A transmitter written from docs/reference/frame-format.md alone."""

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


def blocks_of_symbols(data, order, per_block, pad):
    width = order.bit_length() - 1
    bits = list(np.unpackbits(np.frombuffer(data, np.uint8)))
    blocks = -(-len(bits) // (width * per_block)) + pad
    bits += [0] * (blocks * per_block * width - len(bits))
    scrambled = np.array(bits) ^ sequence((14, 15), 1024 + len(bits))[1024:]
    return scrambled.reshape(-1, per_block, width) @ (1 << np.arange(width)[::-1])


def section(data, order, name="ppm"):
    table = symbol_table(name, order)
    return table[blocks_of_symbols(data, order, 1, -(-32 // table.shape[1]))].ravel()


def coded_section(data, order, code):
    powers, rows, columns = code.shape
    points = [-1, 1] if order == 2 else np.array([-1 - 1j, 1 - 1j, -1 + 1j, 1 + 1j]) / np.sqrt(2)
    x = np.take(points, blocks_of_symbols(data, order, columns, -(-32 // rows) + powers - 1))
    y = sum(np.pad(x, ((p, 0), (0, 0)))[: len(x)] @ code[p].T for p in range(powers))
    return y.ravel() * np.sqrt(rows / 4) / np.linalg.norm(code.ravel())


def chips(payload, order, version=1, waveform=None, length=None, name="ppm", code=None):
    preamble = [*sequence((3, 5), 31), 0] * 5 + [*sequence((4, 5, 6, 8), 255), 0]
    number = SETS.index(name) if code is None else 6
    header = bytes([version, waveform or 16 * number + order.bit_length() - 1])
    header += (len(payload) if length is None else length).to_bytes(2, "big")
    header += binascii.crc_hqx(header, 0xFFFF).to_bytes(2, "big")
    body = payload + zlib.crc32(payload).to_bytes(4, "big")
    sent = section(body, order, name) if code is None else coded_section(body, order, code)
    return np.r_[preamble, section(header * 3, 8), sent]
