"""A transmitter written from docs/reference/frame-format.md alone."""

import binascii
import itertools
import math
import zlib

import numpy as np
import scipy.linalg

SETS = ["ppm", "biortho", "simplex", "walsh", "biwalsh", "fsk"]
RATES = {
    "1/3": ((0o5, 0o7), 2, [1, 2]),
    "1/2": ((0o5, 0o7), 2, [1, 1]),
    "2/3": ((0o5, 0o7), 2, [1, 1, 0, 1]),
    "5/6": ((0o13, 0o17), 3, [1, 1, 0, 1, 1, 0, 0, 1, 0, 1]),
}
EXTENSION_TAPS = (0o666, 0o124, 0o453, 0o317, 0o152, 0o566)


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


def bits_of(data):
    return np.unpackbits(np.frombuffer(data, np.uint8)).astype(int)


def scrambler(count):
    return np.array(sequence((14, 15), 1024 + count)[1024:], int)


def grouped(bits, order, per_block=1):
    width = order.bit_length() - 1
    return np.reshape(bits, (-1, per_block, width)) @ (1 << np.arange(width)[::-1])


def convolve(bits, taps, register=0):
    """A row of outputs for each input bit."""
    rows = []
    for bit in bits:
        register = 2 * register % 1024 + int(bit)
        rows.append([(register & g).bit_count() % 2 for g in taps])
    return np.array(rows)


def permutation(n):
    a, x, spread = list(range(n)), n, min(24, n // 32)
    for j in range(n):
        for _ in range(8):
            x = (1664525 * x + 1013904223) % 2**32
            k = j + x * (n - j) // 2**32
            if all(abs(a[k] - earlier) >= spread for earlier in a[max(0, j - 8) : j]):
                break
        a[j], a[k] = a[k], a[j]
    return a


def codeword(bits, width, fec):
    taps, memory, pattern = RATES[fec]
    outputs = convolve([*bits ^ scrambler(len(bits)), *[0] * memory], taps).ravel()
    c = np.repeat(outputs, np.resize(pattern, len(outputs)))
    symbols = (np.cumsum(np.pad(c[permutation(len(c))], (0, -len(c) % width))) % 2).reshape(
        -1, width
    )
    u = len(symbols)
    stride = next(p for p in itertools.count(381966 * u // 10**6) if math.gcd(p, u) == 1)
    return symbols[np.argsort(stride * np.arange(u) % u)].ravel()


def blocks_of_symbols(data, order, per_block, pad, fec=None):
    width = order.bit_length() - 1
    bits = bits_of(data) if fec is None else codeword(bits_of(data), width, fec)
    more = -len(bits) % (width * per_block) + pad * per_block * width
    if fec is None:
        return grouped(np.pad(bits, (0, more)) ^ scrambler(len(bits) + more), order, per_block)
    return grouped(np.r_[bits, scrambler(more)], order, per_block)


def section(data, order, name="ppm", fec=None):
    table = symbol_table(name, order)
    return table[blocks_of_symbols(data, order, 1, -(-32 // table.shape[1]), fec)].ravel()


def coded_section(data, order, code, fec=None):
    powers, rows, columns = code.shape
    points = [-1, 1] if order == 2 else np.array([-1 - 1j, 1 - 1j, -1 + 1j, 1 + 1j]) / np.sqrt(2)
    pad = -(-32 // rows) + powers - 1
    x = np.take(points, blocks_of_symbols(data, order, columns, pad, fec))
    y = sum(np.pad(x, ((p, 0), (0, 0)))[: len(x)] @ code[p].T for p in range(powers))
    return y.ravel() * np.sqrt(rows / 4) / np.linalg.norm(code.ravel())


def precoder(kind, size, vector, redundancy):
    """The id and the matrix of a built-in precoder."""
    body = scipy.linalg.dft(size).conj()
    if kind in (1, 3):
        body = np.eye(size) if kind == 1 else scipy.linalg.hadamard(size)
    body = np.kron(body, np.eye(vector, max(1, vector // 2) if kind == 6 else vector))
    parts = [body[len(body) - redundancy :], body]
    matrix = np.vstack(parts if kind >= 4 else [body, np.zeros((redundancy, size))])
    return kind << 21 | (size - 1) << 14 | (vector - 1) << 7 | redundancy, matrix[np.newaxis]


def custom_id(code):
    values = np.ascontiguousarray(code, complex).view(float).ravel()
    steps = np.floor(16 * values / np.abs(values).max() + 16.37).astype(np.uint8)
    return zlib.crc32(bytes(code.shape[1:]) + steps.tobytes()) % 2**21


def with_crc16(data):
    return data + binascii.crc_hqx(data, 0xFFFF).to_bytes(2, "big")


def extension(fields, code_id):
    data = with_crc16(fields + code_id.to_bytes(3, "big"))
    steps = convolve(bits_of(data[1:] + bytes(1)), EXTENSION_TAPS, data[0])
    placed = np.zeros((124, 3), int)
    placed[47 * np.arange(120) % 120] = np.vstack([steps[:24, :3], steps[24:].reshape(-1, 3)])
    return np.eye(8)[grouped(placed.ravel() ^ scrambler(placed.size), 8)].ravel()


def chips(
    payload,
    order,
    version=None,
    waveform=None,
    length=None,
    name="ppm",
    code=None,
    fec=None,
    code_id=None,
):
    """`version`, `waveform`, `length` and `code_id` replace what the header would say."""
    preamble = [*sequence((3, 5), 31), 0] * 5 + [*sequence((4, 5, 6, 8), 255), 0]
    number = SETS.index(name) if code is None else 6
    if length is None:
        length = len(payload) + (8193 * list(RATES).index(fec) if fec else 0)
    if version is None:
        version = 2 if fec else 1
    if code_id is None:
        code_id = 0 if code is None else custom_id(code)
    fields = bytes([version, waveform or 16 * number + order.bit_length() - 1])
    fields += length.to_bytes(2, "big")
    header = np.r_[section(with_crc16(fields) * 3, 8), extension(fields, code_id) if fec else []]
    body = payload + zlib.crc32(payload).to_bytes(4, "big")
    if code is None:
        return np.r_[preamble, header, section(body, order, name, fec)]
    return np.r_[preamble, header, coded_section(body, order, code, fec)]
