"""The receivers that error-rate runs compare. Each drives a C++ block without the scheduler.

To add one, write a function from samples to symbols, and list it in `RECEIVERS`.
"""

import functools
import pickle
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ParamSpec, TypeVar

import numpy as np

from ..._core.checks import MAX_SPS, Array, whole_number
from ..._factories import block_dfe, ppm_mlse, scalar_dfe
from ...design import (
    BlockDfeTaps,
    Prefilter,
    SignalSet,
    minimum_phase_prefilter,
    mmse_block_dfe,
    mmse_scalar_dfe,
    zf_block_dfe,
)
from ...design.equalizers.window import centred


@dataclass(frozen=True)
class Settings:
    """What every receiver may know: the waveform, and its own sizes.

    Attributes:
        num_taps_forward, num_taps_feedback, delay, step_size: as for the block DFE. With no delay
            a design takes the best, and a trained block its default.
        max_states: of the MLSE's trellis, which has at least one for each symbol.
    """

    signal_set: SignalSet
    sps: int
    num_taps_forward: int
    num_taps_feedback: int
    delay: int | None = None
    step_size: float | None = None
    max_states: int = 64

    def __post_init__(self) -> None:
        whole_number("sps", self.sps, 1, MAX_SPS)
        whole_number("num_taps_forward", self.num_taps_forward, 1, 16384)
        whole_number("num_taps_feedback", self.num_taps_feedback, 0, 4096)
        whole_number("delay", self.delay or 0, 0, 1 << 20)
        whole_number("max_states", self.max_states, 1, 2**31 - 1)

    @property
    def _dfe_options(self) -> dict[str, Any]:
        """The arguments that every DFE takes, whether it is designed or trained."""
        names = ("num_taps_forward", "num_taps_feedback", "sps", "delay")
        return {name: getattr(self, name) for name in names}


@dataclass(frozen=True)
class GenieAided:
    """A receiver that is given the true channel and noise variance, so its rate is a bound."""

    description: str
    detect: Callable[[Settings, Array, Array, float], Array]


@dataclass(frozen=True)
class Trained:
    """A receiver that is given only the symbols with which the samples start."""

    description: str
    detect: Callable[[Settings, Array, Array], Array]


_Taps = TypeVar("_Taps")
_Arguments = ParamSpec("_Arguments")
_LMS_SHARE = 0.15  # of the step at which LMS would fit each window exactly


def _decisions(block: Any, samples: Array) -> Array:
    return np.concatenate([block.process(samples), block.flush()])


def _fixed(taps: BlockDfeTaps, samples: Array) -> Array:
    return _decisions(block_dfe(taps, real=np.isrealobj(samples)), samples)


def _slicer(settings: Settings, samples: Array, channel: Array, variance: float) -> Array:
    """A correlator for each symbol, in time and in phase with the strongest chip of the channel."""
    signals, sps = settings.signal_set, settings.sps
    gains = np.convolve(channel, np.ones(sps))[sps - 1 :]
    start = int(np.argmax(np.abs(gains)))
    forward = gains[start] * np.repeat(signals.matrix, sps, axis=0)[::-1]
    if signals.kind != "biorthogonal":
        forward = centred(forward, signals.order)
    nothing = np.zeros((0, signals.columns))
    taps = BlockDfeTaps(forward, nothing, np.zeros(signals.columns), 0, sps, signal_set=signals)
    return _fixed(taps, samples[start:])


def _zero_forcing(settings: Settings, samples: Array, channel: Array, variance: float) -> Array:
    if settings.sps != 1:
        raise ValueError("the zf receiver needs one sample per chip")
    signals, start = settings.signal_set, int(np.flatnonzero(channel)[0])
    try:
        taps = zf_block_dfe(channel[start:], signals.order, signal_set=signals)
    except ValueError:  # the inverse is beyond any arithmetic: all that is left is to guess
        return np.zeros(len(samples) // signals.chips, np.uint8)
    return _fixed(taps, samples[start:])


def _cached(design: Callable[_Arguments, _Taps]) -> Callable[_Arguments, _Taps]:
    """Remembers designs: a given channel comes again in every batch, and receivers share them."""

    @functools.lru_cache(maxsize=128)
    def once(arguments: bytes) -> _Taps:
        positional, named = pickle.loads(arguments)
        return design(*positional, **named)

    # By value, since a worker process gets new objects with every batch.
    return lambda *positional, **named: once(pickle.dumps((positional, named)))


_block_design = _cached(mmse_block_dfe)
_scalar_design = _cached(mmse_scalar_dfe)


def _mmse(
    settings: Settings,
    samples: Array,
    channel: Array,
    variance: float,
    feedback: bool = True,
    whitened: bool = True,
) -> Array:
    signals, options = settings.signal_set, settings._dfe_options
    if not feedback:
        options["num_taps_feedback"] = 0
    taps = _block_design(
        channel, signals.order, noise_variance=variance, signal_set=signals, **options
    )
    return _fixed(taps if whitened else replace(taps, error_covariance=None), samples)


def _scalar(settings: Settings, samples: Array, channel: Array, variance: float) -> Array:
    options = settings._dfe_options
    taps = _scalar_design(channel, settings.signal_set, noise_variance=variance, **options)
    return _decisions(scalar_dfe(taps=taps, real=np.isrealobj(samples)), samples)


def _prefiltered(front: Prefilter, samples: Array) -> Array:
    return np.convolve(samples, front.taps)[front.delay :][: len(samples)]


def _mlse(settings: Settings, samples: Array, channel: Array, variance: float) -> Array:
    signals = settings.signal_set
    make = functools.partial(
        ppm_mlse,
        real=np.isrealobj(samples),
        order=signals.order,
        sps=settings.sps,
        signal_set=signals,
        max_states=max(settings.max_states, signals.order),
    )
    block = make(channel)
    if not block.exact():  # a reduced trellis sees only the start of the channel
        front = minimum_phase_prefilter(channel)
        block, samples = make(front.channel), _prefiltered(front, samples)
    return _decisions(block, samples)


def _adaptive(algorithm: str, settings: Settings, samples: Array, training: Array) -> Array:
    signals, step = settings.signal_set, settings.step_size
    if step is None and algorithm == "lms":
        power = float(np.mean(np.abs(samples[: len(training) * signals.chips * settings.sps]) ** 2))
        window = settings.num_taps_forward * power + settings.num_taps_feedback / signals.columns
        step = _LMS_SHARE / window
    options = settings._dfe_options | {"algorithm": algorithm, "training_sequence": training}
    if step is not None and algorithm != "rls":
        options["step_size"] = step
    block = block_dfe(signals.order, signal_set=signals, real=np.isrealobj(samples), **options)
    return _decisions(block, samples)


def _scalar_lms(settings: Settings, samples: Array, training: Array) -> Array:
    options = settings._dfe_options | {"training_sequence": training}
    if settings.step_size:
        options["step_size"] = settings.step_size
    block = scalar_dfe(settings.signal_set, real=np.isrealobj(samples), **options)
    return _decisions(block, samples)


RECEIVERS: dict[str, GenieAided | Trained] = {
    "slicer": GenieAided("no equalizer", _slicer),
    "zf": GenieAided("zero-forcing block DFE", _zero_forcing),
    "linear": GenieAided(
        "linear MMSE, largest output", functools.partial(_mmse, feedback=False, whitened=False)
    ),
    "linear-whitened": GenieAided(
        "linear MMSE, whitened", functools.partial(_mmse, feedback=False)
    ),
    "dfe": GenieAided("MMSE block DFE, largest output", functools.partial(_mmse, whitened=False)),
    "dfe-whitened": GenieAided("MMSE block DFE, whitened", _mmse),
    "scalar": GenieAided("MMSE scalar DFE", _scalar),
    "mlse": GenieAided("sequence detection", _mlse),
    "lms": Trained("LMS block DFE", functools.partial(_adaptive, "lms")),
    "nlms": Trained("NLMS block DFE", functools.partial(_adaptive, "nlms")),
    "rls": Trained("RLS block DFE", functools.partial(_adaptive, "rls")),
    "scalar-lms": Trained("LMS scalar DFE", _scalar_lms),
}
