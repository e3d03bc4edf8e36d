"""The indoor light channels of IEEE 802.11bb, with the LED's response."""

import numpy as np
import pytest
from gnuradio.ppmeq import Waveform, lab
from gnuradio.ppmeq.lab.impairments import resample_channel
from gnuradio.ppmeq.lab.link_trial import receive, transmit

LIGHT = Waveform(pulse="rect", real=True)


@pytest.fixture
def channels(data_dir):
    """At 250 MS/s, where a pulse of 8 ns spreads over several chips."""
    return [resample_channel(row, 4) for row in np.load(data_dir / "channels/light-80211bb.npy")]


def test_frames_cross_every_room_but_not_without_the_equalizer(channels, rng):
    arrived = {True: 0, False: 0}
    for channel in channels:
        payloads = [rng.bytes(100), rng.bytes(100)]
        link = lab.Impairments(channel, 40, esn0_db=22, dc_offset=3, bits=10)
        samples = transmit(payloads, LIGHT, link, rng)
        for equalize in arrived:
            frames = receive(samples, LIGHT, equalize=equalize)
            arrived[equalize] += [frame.payload for frame in frames if frame.crc_ok] == payloads
    assert arrived[True] == len(channels) == 24
    assert arrived[False] < len(channels)


def test_a_study_goes_through_the_rooms_in_turn(channels):
    rooms = lab.GivenChannels(np.array(channels), sps=2)
    study = lab.FramedStudy(LIGHT, rooms, (0, 20), payload_size=40, batch_frames=1, max_bits=1)
    assert [(row.frames, row.frame_errors) for row in lab.run_study(study)] == [(24, 24), (24, 0)]
