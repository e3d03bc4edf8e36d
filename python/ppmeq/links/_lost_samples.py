"""How many samples a radio lost, which its driver does not say."""

import math

_SETTLE_SECONDS = 0.25
_WINDOW_SECONDS = 2.0  # in which the two clocks drift apart by next to nothing


class LossEstimator:
    """Estimates the length of overflows from how far the radio's samples lag a steady clock.

    Buffers only ever add to that lag, so its least value over a while is the true one. An overflow
    raises it by the time that was lost.
    """

    def __init__(self) -> None:
        self._overflows = 0
        self._least = [math.inf, math.inf]  # the lag in the last window, and in this one
        self._window_end = -math.inf
        self._before: float | None = None  # the lag before an overflow that is not yet measured
        self._settled = 0.0

    def update(self, now: float, delivered: float, processed: float, overflows: int) -> float:
        """The seconds that are newly found to be lost; mostly 0.

        Args:
            now: a steady clock, in seconds.
            delivered, processed: the seconds of signal that the radio has given, and that the
                receiver has taken. A loss is told only when the receiver is past it.
            overflows: how many there have been.
        """
        if overflows != self._overflows:
            self._overflows, self._settled = overflows, delivered + _SETTLE_SECONDS
            self._before = min(self._least) if self._before is None else self._before
            self._least = [math.inf, math.inf]
        if now >= self._window_end:
            self._least, self._window_end = [self._least[1], math.inf], now + _WINDOW_SECONDS
        self._least[1] = min(self._least[1], now - delivered)
        if self._before is None or processed < self._settled:
            return 0.0
        before, self._before = self._before, None
        return max(min(self._least) - before, 0.0)
