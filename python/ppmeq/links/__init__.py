"""Whole links: their description, their two ends as blocks, and what the `ppmeq` commands do.

Each job reads or writes a recording or a radio, prints nothing, and returns a frozen report. Bad
settings raise `ValueError`, a file that cannot be opened raises `OSError`, and a radio that cannot
be used raises `RuntimeError`.
"""

from ._adsb import receive_adsb
from ._diagnosis import diagnose
from ._equalizing import BlindReport, EqualizeReport, equalize_blindly, equalize_recording
from ._input import InputReport, Progress
from ._packet_job import PacketReport, PacketSummary, equalize_packets
from ._receiving import FileSummary, LinkTestReport, ReceiveReport, check_test_frames, receive_file
from ._reception import ReceptionReport
from ._sending import SendReport, send_file, send_test_frames
from .adsb_feed import AdsbFeed
from .framed import link_receiver, link_transmitter
from .picture import Picture
from .waveform import Waveform

__all__ = [
    "AdsbFeed",
    "BlindReport",
    "EqualizeReport",
    "FileSummary",
    "InputReport",
    "LinkTestReport",
    "PacketReport",
    "PacketSummary",
    "Picture",
    "Progress",
    "ReceiveReport",
    "ReceptionReport",
    "SendReport",
    "Waveform",
    "check_test_frames",
    "diagnose",
    "equalize_blindly",
    "equalize_packets",
    "equalize_recording",
    "link_receiver",
    "link_transmitter",
    "receive_adsb",
    "receive_file",
    "send_file",
    "send_test_frames",
]
