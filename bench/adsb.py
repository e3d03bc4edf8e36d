"""Measure the sensitivity and load of the ADS-B receiver: ./run python bench/adsb.py MODES1.BIN"""

import argparse
import sys
import time
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import ppmeq
from numpy.typing import NDArray
from scipy.signal import resample_poly

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from mode_s_signals import (
    OVERSAMPLING,
    chips,
    from_cu8,
    noise,
    random_frames,
    sampled,
    to_cu8,
    traffic,
)

Samples = NDArray[np.complex64]
RATES = [2e6, 2.048e6, 2.4e6, 2.5e6, 3.2e6, 4e6, 8e6, 10e6, 20e6]


def receive(samples: Samples, rate: float) -> list[bytes]:
    receiver = ppmeq.adsb_receiver(rate)
    return [frame.payload for frame in receiver.process(samples) + receiver.flush()]


def df17(samples: Samples, rate: float = 2e6) -> list[bytes]:
    ratio = Fraction(int(rate), 2_000_000)
    resampled = resample_poly(samples, ratio.numerator, ratio.denominator)
    return [frame for frame in receive(resampled, rate) if frame[0] >> 3 == 17]


def print_recording(samples: Samples) -> None:
    frames = df17(samples)
    print(f"as recorded: {len(frames)} DF17 frames, {len(set(frames))} distinct")
    print("resampled:", [len(df17(samples, rate)) for rate in RATES[1:]])
    noisy = [samples + noise(np.random.default_rng(seed), len(samples), 0.06) for seed in range(8)]
    print("with noise:", [len(df17(x)) for x in noisy])
    print("with noise, as cu8:", [len(df17(from_cu8(to_cu8(x)))) for x in noisy])
    print("with noise, resampled:", [len(df17(*x)) for x in zip(noisy, RATES[1:], strict=True)])


def print_all_formats(samples: Samples) -> None:
    noisy = [samples + noise(np.random.default_rng(seed), len(samples), 0.06) for seed in range(8)]
    for name, inputs in (("as recorded", [samples]), ("with noise", noisy)):
        for repair in (True, False):
            counts = []
            for x in inputs:
                receiver = ppmeq.adsb_receiver(2e6, all_formats=True, repair=repair)
                frames = receiver.process(from_cu8(to_cu8(x))) + receiver.flush()
                counts.append(np.bincount([f.payload[0] >> 3 for f in frames], minlength=22))
            means = {n: float(mean) for n, mean in enumerate(np.mean(counts, axis=0)) if mean}
            print(f"all formats, {name}, repair {repair}:", np.sum(counts, axis=1), means)


def print_timing(rate: float, snr_db: float) -> None:
    rng, sps, errors = np.random.default_rng(7), rate / 2e6, []
    for frame in random_frames(rng, 300):
        start = 400 + rng.integers(64) / OVERSAMPLING  # in samples
        path = (start / sps, np.exp(2j * np.pi * rng.random()))
        burst = sampled(chips(frame), rate, 800, [path], rng.uniform(-3e5, 3e5))
        burst += noise(rng, len(burst), np.sqrt(sps / 10 ** (snr_db / 10) / 2))
        receiver = ppmeq.adsb_receiver(rate, all_formats=True)
        true = (start - 0.5) / rate + 64e-6  # a sample's time is the middle of its period
        errors += [(f.time_s, true) for f in receiver.process(burst) + receiver.flush()]
    times, truths = np.transpose(errors)
    exact, ticks = (
        np.mean((t - truths) ** 2) ** 0.5 for t in (times, np.round(times * 12e6) / 12e6)
    )
    print(f"{rate / 1e6:g} MS/s, {snr_db} dB: {exact * 1e9:.0f} ns RMS, {ticks * 1e9:.0f} in ticks")


def print_sensitivity(name: str, rate: float, **channel: Any) -> None:
    rng = np.random.default_rng(7)
    sent = random_frames(rng, 500)
    clean = traffic(rng, sent, rate, 200, **channel)
    shares = {}
    for snr_db in (10, 12, 14, 16, 20, 25):
        deviation = np.sqrt(rate / 2e6 / 10 ** (snr_db / 10) / 2)
        received = receive(clean + noise(rng, len(clean), deviation), rate)
        shares[snr_db] = f"{len(set(received) & set(sent)) / len(sent):.0%}"
    print(f"{name}, {rate / 1e6:g} MS/s, by Es/N0 in dB:", shares)


def print_load(name: str, rate: float, seconds: int, bursts_a_second: int = 0) -> None:
    rng = np.random.default_rng(7)
    size = int(rate / 20)
    bursts = np.zeros(size, np.complex64)
    if count := bursts_a_second // 20:
        bursts = traffic(rng, random_frames(rng, count), rate, 200, gap=100_000 // count - 240)
    receiver = ppmeq.adsb_receiver(rate)
    frames, cpu = 0, 0.0
    for _ in range(20 * seconds):
        samples = bursts + noise(rng, len(bursts), 0.06)
        start = time.thread_time()
        frames += len(receiver.process(samples))
        cpu += time.thread_time() - start
    print(
        f"{name}, {rate / 1e6:g} MS/s, {seconds} s: {frames} frames, "
        f"{receiver.crc_trials()} CRC trials, {cpu / seconds:.1%} of a core"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", type=Path, help="testfiles/modes1.bin of dump1090")
    recording = from_cu8(parser.parse_args().recording.read_bytes())
    print_recording(recording)
    print_all_formats(recording)
    for rate, snr_db in ((2e6, 20), (2.4e6, 14), (2.4e6, 20), (8e6, 20)):
        print_timing(rate, snr_db)
    for rate in (2e6, 2.4e6, 8e6):
        print_sensitivity("one path", rate)
    print_sensitivity("echo 3 dB down", 2.4e6, echo=0.7)
    print_sensitivity("echo 3 dB down", 8e6, echo=0.7)
    print_sensitivity("incoherent pulses", 8e6, coherent=False)
    print_load("noise", 2e6, 60)
    print_load("noise", 2.4e6, 60)
    print_load("noise", 20e6, 5)
    print_load("1000 squitters per second", 2.4e6, 5, 1000)


if __name__ == "__main__":
    main()
