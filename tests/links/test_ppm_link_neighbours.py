"""A frame is not lost to what ends on the sample before it."""

import numpy as np
from gnuradio.ppmeq import Waveform
from gnuradio.ppmeq.lab.impairments import Impairments, white_noise
from gnuradio.ppmeq.lab.link_trial import transmit
from gnuradio.ppmeq.lab.presets import SEVERE_CHANNEL

PAYLOAD = bytes(range(40))


def frame(rng, carrier_offset):
    return transmit([PAYLOAD], Waveform(), Impairments(SEVERE_CHANNEL, 0, carrier_offset, 24), rng)


def decodes(demodulator, *pieces):
    frames = demodulator.process(np.concatenate(pieces)) + demodulator.flush()
    return [f.payload for f in frames if f.crc_ok] == [PAYLOAD]


def test_a_frame_decodes_right_after_an_input_that_is_up_to_200_db_louder(rng):
    demodulator, lost = Waveform().demodulator(), []
    for carrier_offset in np.linspace(-0.02, 0.02, 16):
        faint = frame(rng, carrier_offset) * 1e-5
        for length in range(500, 564):
            loud = (white_noise(length, 0.01, rng) + 1) * 10 ** rng.uniform(2, 5)
            if not decodes(demodulator, loud, faint):
                lost.append((carrier_offset, length))
    assert lost == []


def test_a_frame_decodes_right_after_the_start_of_a_preamble(rng):
    demodulator, lost = Waveform().demodulator(), []
    for carrier_offset in (-0.016, 0.0, 0.013):
        cut, whole = frame(rng, carrier_offset), frame(rng, carrier_offset)
        for lead in range(0, 64, 8):
            for length in range(200, 420, 3):
                if not decodes(demodulator, np.zeros(lead), 2 * cut[:length], whole):
                    lost.append((carrier_offset, lead, length))
    assert lost == []
