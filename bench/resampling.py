"""What the tuner costs the frame receiver, in signal-to-noise ratio and in time.

The signal is made at 2 samples per chip and resampled by SciPy, and white noise is added at the new
rate. The loss is the rise in the Es/N0 at which half the 64-byte frames of 8-PPM are lost.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
from gnuradio import ppmeq
from scipy import signal, special

LEVELS = {"none": np.linspace(9.5, 11.5, 5), "1/2": np.linspace(2.2, 3.4, 5)}
CASES = [(1, 1, 0.0), (7, 10, 0.0), (147, 160, 0.0), (12, 5, 0.125), (31, 5, -0.3)]


def half_lost_at(up: int, down: int, carrier: float, fec: str, frames: int) -> float:
    rng = np.random.default_rng(0)
    modulator = ppmeq.Waveform(fec=fec).modulator()
    bursts = [modulator.process(rng.bytes(64)) for _ in range(frames)]
    sps = 2 * up / down
    energy = np.mean(np.abs(bursts[0][1800:-400]) ** 2) * 8 * sps
    clean = signal.resample_poly(np.concatenate(bursts), up, down, window=_sharp(up, down))
    clean = clean * np.exp(2j * np.pi * carrier * np.arange(len(clean)))
    noise = rng.standard_normal(2 * len(clean), np.float32).view(np.complex64)
    shares = []
    for level in LEVELS[fec]:
        demodulator = ppmeq.Waveform(sps=sps, carrier=carrier).demodulator()
        demodulator.process(clean + noise * np.sqrt(energy / 2 * 10 ** (-level / 10)))
        demodulator.flush()
        shares.append(demodulator.statistics().frames / frames)
    slope, offset = np.polyfit(LEVELS[fec], special.ndtri(np.clip(shares, 0.01, 0.99)), 1)
    return float(-offset / slope)


def _sharp(up: int, down: int) -> list[float]:
    most = max(up, down, 2)
    return list(signal.firwin(100 * most + 1, 1 / most, window=("kaiser", 7)))


def samples_per_second(kind: str, options: dict[str, float]) -> float:
    """Of `receive_file` on a raw file at 50 samples per chip, per second of CPU time."""
    waveform = ppmeq.Waveform(sps=50, pulse="auto", real=not kind.startswith("c"), **options)
    with tempfile.TemporaryDirectory() as folder:
        sent, recording, copy = (Path(folder, name) for name in ("sent", f"link.{kind}", "copy"))
        sent.write_bytes(np.random.default_rng(0).bytes(20_000))
        ppmeq.send_file(sent, recording, waveform)
        start = time.process_time()
        report = ppmeq.receive_file(recording, copy, waveform)
        seconds = time.process_time() - start
        if not report.complete:
            raise RuntimeError(report.error)
    return float(report.num_samples / seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=1000)
    frames = parser.parse_args().frames
    for fec in LEVELS:
        plain, *levels = (half_lost_at(*case, fec, frames) for case in CASES)
        print(f"fec {fec}: with no tuner, half the frames are lost at Es/N0 = {plain:.2f} dB")
        for (up, down, carrier), level in zip(CASES[1:], levels, strict=True):
            print(f"  sps {2 * up / down:g}, carrier {carrier:g}: loss {level - plain:+.2f} dB")
    for kind, carrier in (("cu8", 0.2), ("cs16", 0.2), ("cf32", 0.2), ("s8", 0.0), ("s16", 0.2)):
        rate = samples_per_second(kind, {"carrier": carrier})
        print(f"{kind}, carrier {carrier:g}: {rate / 1e6:.0f} MS/s")


if __name__ == "__main__":
    main()
