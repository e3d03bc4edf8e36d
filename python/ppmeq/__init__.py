"""Real-time receivers for pulse-position modulation on dispersive channels."""

# mypy: implicit-reexport
# ruff: noqa: F401, F403
from . import _old_names
from ._startup import load_native as _load_native

_old_names.install()
_load_native()

from . import design, io, links, radio
from ._factories import *
from ._native import *
from ._native import __version__
from .links import Waveform, link_receiver, link_transmitter, receive_file, send_file
from .links.adsb_sink import adsb_sink
from .links.blind_filterbank import blind_filterbank_receiver
from .links.error_rate import symbol_error_rate_bf
from .links.file_blocks import file_transfer_sink, file_transfer_source
from .links.frame_monitor import frame_monitor
from .links.framed import coded_receiver, coded_transmitter, ppm_receiver, ppm_transmitter
from .links.packets import ppm_packet_receiver
from .links.parmc import parmc_receiver

__all__ = [name for name in dir() if name[0] != "_" and name != "acquiring_dfe_cb"]
__all__ += ["__version__"]
