"""Turbo codes, as the encoder and the decoder blocks take them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Array, choice, whole_number

_MOST_FRAME_BITS = 1 << 20
_MOST_SENT_BITS = 1 << 23


@dataclass(frozen=True, eq=False)
class TurboCode:
    """Two equal recursive systematic codes in parallel, each driven back to state 0 after a frame.

    With k bits per frame and m delays, each encoder makes k + m steps. The full codeword is the
    input and the parity of each step of the first encoder, in turn, and then those of the second.

    Attributes:
        feedback: the polynomial whose highest bit has no delay, as in the usual octal notation.
        forward: the parity's polynomial, with its bits in the same places.
        interleaver: step i of the second encoder takes this bit of the frame.
        sent: where in the full codeword each sent bit is: this punctures and interleaves.
    """

    feedback: int
    forward: int
    interleaver: Array
    sent: Array

    def __post_init__(self) -> None:
        steps = np.size(self.interleaver) + _delays(self.feedback, self.forward)
        order = _places("interleaver", self.interleaver, np.size(self.interleaver))
        whole_number("the length of interleaver", len(order), 1, _MOST_FRAME_BITS)
        if not np.bincount(order, minlength=len(order)).all():
            raise ValueError(f"interleaver must hold each of 0 to {len(order) - 1} once")
        object.__setattr__(self, "interleaver", order)
        object.__setattr__(self, "sent", _places("sent", self.sent, 4 * steps))

    @property
    def frame_bits(self) -> int:
        return len(self.interleaver)

    @property
    def sent_bits(self) -> int:
        return len(self.sent)

    @property
    def rate(self) -> float:
        """With the bits that end the encoders counted."""
        return self.frame_bits / self.sent_bits


def turbo_code(
    frame_bits: int,
    rate: str = "1/2",
    *,
    feedback: int = 0o37,
    forward: int = 0o21,
    multiple: int = 1,
    seed: int = 0,
) -> TurboCode:
    """A turbo code with random interleavers; by default with the 16-state (37, 21) constituents.

    Args:
        frame_bits: 1 to 2^20.
        rate: "1/3", or "1/2", which sends the two parities in turn. The 4 m bits that end the
            encoders are sent as well.
        multiple: a few bits are sent twice if that makes a frame a multiple of this. Give the bits
            per symbol of the channel's trellis: log2(M), or K log2(Q) with a modulated code.
        seed: gives the same interleavers on every machine and in every release.
    """
    whole_number("frame_bits", frame_bits, 1, _MOST_FRAME_BITS)
    steps = frame_bits + _delays(feedback, forward)
    kept = np.ones((2, steps, 2), bool)  # by encoder and step, the input and the parity
    kept[1, :frame_bits, 0] = False
    if choice("rate", rate, ("1/2", "1/3")) == "1/2":
        kept[0, 1:frame_bits:2, 1] = kept[1, 0:frame_bits:2, 1] = False
    places = np.flatnonzero(kept)
    repeated = -len(places) % whole_number("multiple", multiple, 1, 64)
    places = np.resize(places, len(places) + repeated)
    # Unlike default_rng, RandomState promises never to change its numbers.
    generator = np.random.RandomState(whole_number("seed", seed, 0, 2**32 - 1))
    interleaver = generator.permutation(frame_bits)
    return TurboCode(feedback, forward, interleaver, generator.permutation(places))


def _delays(feedback: int, forward: int) -> int:
    feedback = whole_number("feedback", feedback, 3, 511)
    if feedback % 2 == 0:
        raise ValueError(f"feedback must be odd, not {feedback}")
    if whole_number("forward", forward, 1, 2 ** feedback.bit_length() - 1) == feedback:
        raise ValueError("forward must differ from feedback")
    return feedback.bit_length() - 1


def _places(name: str, values: ArrayLike, end: int) -> Array:
    given = np.asarray(values)
    whole_number(f"the length of {name}", given.size, 1, _MOST_SENT_BITS)
    if given.ndim != 1 or given.dtype.kind not in "iu" or given.min() < 0 or given.max() >= end:
        raise ValueError(f"{name} must be a list of whole numbers from 0 to {end - 1}")
    places = given.astype(np.int32)
    places.flags.writeable = False
    return places
