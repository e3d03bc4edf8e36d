"""A receiver's measurements in the form that Qt sinks draw."""

from collections import deque
from typing import Any

import numpy as np
import pmt
from numpy.typing import ArrayLike

from .._core.checks import MAX_ORDER, Array, whole_number
from ._messages import MessageBlock

_SHOWN_SYMBOLS = 512


class frame_monitor(MessageBlock):
    """Turns a receiver's measurements into PDUs of floats, for a QT GUI Time Sink.

    Connect the receiver's "pdus" and "damaged" ports to the inputs of the same names. After each
    frame there are three outputs. "channel" has the magnitude of that frame's channel, with a peak
    of 1. "snr" has Es/N0 in dB for the last `history` frames, oldest first. "error_rate" has, at
    each of those frames, the fraction of damaged frames among the `history` before it. A frame
    whose header is lost is not counted.

    Given the `order`, and a receiver with `keep_metrics`, there are two more, for the last 512
    symbols. "metrics" has the log-likelihood by which each decision beat its best rival; errors
    lie near 0. "constellation" is complex, for a QT GUI Constellation Sink: the sum over s of
    metric s times exp(2 pi j s / order), so each symbol has a cluster on a circle of radius 1.

    Args:
        history: the number of frames that are kept, 2 to 10000.
        order: the number of symbols in the signal set, or 0 to ignore the metrics.
    """

    def __init__(self, history: int = 100, order: int = 0) -> None:
        super().__init__("frame_monitor")
        self._history = whole_number("history", history, 2, 10000)
        self._order = order and whole_number("order", order, 2, MAX_ORDER)
        self._margins: Array = np.zeros(0)
        self._points: Array = np.zeros(0, complex)
        self._snr: deque[float] = deque(maxlen=history)
        self._damaged: deque[bool] = deque(maxlen=history)
        self._error_rate: deque[float] = deque(maxlen=history)
        for port in ("channel", "snr", "error_rate", "metrics", "constellation"):
            self.message_port_register_out(pmt.intern(port))
        self._add_input("pdus", self._good_frame)
        self._add_input("damaged", self._damaged_frame)

    def _good_frame(self, pdu: Any) -> None:
        self._measure(pdu, damaged=False)

    def _damaged_frame(self, pdu: Any) -> None:
        self._measure(pdu, damaged=True)

    def _measure(self, pdu: Any, damaged: bool) -> None:
        metadata = pmt.car(pdu) if pmt.is_pair(pdu) else pmt.PMT_NIL
        snr = channel = pmt.PMT_NIL
        if pmt.is_dict(metadata):
            snr = pmt.dict_ref(metadata, pmt.intern("snr_db"), pmt.PMT_NIL)
            channel = pmt.dict_ref(metadata, pmt.intern("channel"), pmt.PMT_NIL)
        if not (pmt.is_real(snr) and pmt.is_c32vector(channel)):
            self._log.error("message dropped: it is not a PDU with snr_db and channel")
            return
        self._snr.append(pmt.to_double(snr))
        self._damaged.append(damaged)
        self._error_rate.append(sum(self._damaged) / len(self._damaged))

        magnitude = np.abs(pmt.c32vector_elements(channel))
        self._publish("channel", magnitude / (magnitude.max(initial=0) or 1))
        for port, values in (("snr", self._snr), ("error_rate", self._error_rate)):
            # A steady length keeps the plot's axis still.
            self._publish(port, np.pad(list(values), (self._history - len(values), 0), "edge"))
        metrics = pmt.dict_ref(metadata, pmt.intern("metrics"), pmt.PMT_NIL)
        if self._order and pmt.is_f32vector(metrics) and pmt.length(metrics):
            self._show_decisions(np.array(pmt.f32vector_elements(metrics)))

    def _show_decisions(self, metrics: Array) -> None:
        if len(metrics) % self._order:
            self._log.error(f"metrics dropped: they are not those of order {self._order}")
            return
        rows = metrics.reshape(-1, self._order)[-_SHOWN_SYMBOLS:]
        rival, best = np.sort(rows, axis=1)[:, -2:].T
        points = rows @ np.exp(2j * np.pi * np.arange(self._order) / self._order)
        points /= np.abs(points).mean() or 1
        self._margins = np.r_[self._margins, best - rival][-_SHOWN_SYMBOLS:]
        self._points = np.r_[self._points, points][-_SHOWN_SYMBOLS:]
        self._publish("metrics", np.resize(self._margins, _SHOWN_SYMBOLS))
        shown = np.resize(self._points, _SHOWN_SYMBOLS).tolist()
        data = pmt.init_c32vector(len(shown), shown)
        self.message_port_pub(pmt.intern("constellation"), pmt.cons(pmt.make_dict(), data))

    def _publish(self, port: str, values: ArrayLike) -> None:
        floats = np.asarray(values, float).tolist()
        data = pmt.init_f32vector(len(floats), floats)
        self.message_port_pub(pmt.intern(port), pmt.cons(pmt.make_dict(), data))
