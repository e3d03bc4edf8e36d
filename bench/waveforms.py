"""Prints what each framed waveform costs and needs: ./run python bench/waveforms.py

The energy per bit is that of whole 1024-byte frames as sent, preamble and prefix included.
Channels have unit energy and one tap per chip.
"""

import numpy as np
from gnuradio.ppmeq import Waveform, design
from gnuradio.ppmeq.lab.impairments import Impairments, white_noise
from gnuradio.ppmeq.lab.link_trial import receive

FRAMES, SIZE, MOST_DB = 20, 1024, 32
CHANNELS = {
    "flat": [1.0],
    "[0.8, 0.6]": [0.8, 0.6],
    "[0.407, 0.815, 0.407]": [0.407, 0.815, 0.407],
}
WAVEFORMS = {
    **{name: Waveform.parse(name) for name in ("ppm8", "filterbank", "vofdm", "mc-ofdm")},
    "ofdm": Waveform.coded(design.vector_ofdm_precoder(32, 1, 8)),
}


def required_ebn0(waveform: Waveform, taps: list[float], rng: np.random.Generator) -> int | None:
    """The least whole dB at which nine frames of ten arrive, by bisection."""
    modulator = waveform.modulator()
    sent = np.concatenate([modulator.process(rng.bytes(SIZE)) for _ in range(FRAMES)])
    bit_energy = np.sum(np.abs(sent) ** 2) / (8 * SIZE * FRAMES)
    channel = np.kron(taps, np.eye(waveform.sps)[0])
    clean = Impairments(channel, 50, 0.02).apply(sent, sent, rng)
    fails, works = 0, MOST_DB + 1
    while works - fails > 1:
        ebn0_db = (fails + works) // 2
        noise = white_noise(len(clean), bit_energy / 10 ** (ebn0_db / 10), rng)
        arrived = sum(frame.crc_ok for frame in receive(clean + noise, waveform))
        fails, works = (fails, ebn0_db) if arrived >= 0.9 * FRAMES else (ebn0_db, works)
    return works if works <= MOST_DB else None


def main() -> None:
    rng = np.random.default_rng(0)
    for name, waveform in WAVEFORMS.items():
        burst = waveform.modulator().process(rng.bytes(SIZE))
        power = np.abs(burst) ** 2
        needs = [f"{key}: {required_ebn0(waveform, taps, rng)}" for key, taps in CHANNELS.items()]
        print(
            f"{name}: {8 * SIZE * waveform.sps / len(burst):.2f} bits per chip; peak over mean "
            f"{10 * np.log10(power.max() / power.mean()):.1f} dB; Eb/N0 on {', '.join(needs)}",
            flush=True,
        )


if __name__ == "__main__":
    main()
