"""Carriers a chip rate apart decode alike, but the one reported is the true one."""

import numpy as np
import pytest
from gnuradio.ppmeq import Waveform


@pytest.mark.parametrize(
    ("sps", "pulse", "channel", "carrier"),
    [
        (2, "rrc", [1, 0, 0.7j], 0.3),
        (2, "rrc", [1], -0.41),
        (2, "rect", [1], 0.35),
        (4, "rrc", [1], 0.15),
        (4, "rrc", [1], -0.2),
        (2, "rrc", [1], 0.2),
        (2, "rrc", [1, 0, -1], 0.1),
        (2, "rect", [1, 0, -2, 0, 1], -0.01),
        (2, "rect", [1, -1], 0.01),
    ],
)
def test_a_frame_reports_its_carrier_and_not_an_alias(rng, sps, pulse, channel, carrier):
    waveform = Waveform(sps=sps, pulse=pulse)
    samples = np.convolve(np.pad(waveform.modulator().process(bytes(50)), 200), channel)
    samples = samples * np.exp(2j * np.pi * carrier * np.arange(len(samples)))
    samples += rng.normal(0, 0.01, 2 * len(samples)).view(complex)
    demodulator = waveform.demodulator(max_carrier_offset=0.25)
    (frame,) = demodulator.process(samples) + demodulator.flush()
    assert frame.crc_ok
    assert frame.carrier_offset == pytest.approx(carrier, abs=1e-4)
