"""The receivers that error-rate runs compare on coded links, each with its transmitter.

To add one, write a function that makes a `CodedLink`, and list it in `CODED_RECEIVERS`.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ... import _factories, design
from ..._core.checks import Array
from ...design import ConstellationDfeTaps, DistanceSpectrum, PolynomialMatrix
from ...links.precoders import Precoder
from .coded_links import CodedLink, CodedSettings, DesignedCode, Prediction
from .receivers import _cached, _decisions, _prefiltered
from .theory import constellation_dfe_error_rate, modulo_error_rate
from .turbo_trials import TurboCoded
from .vector_ofdm_theory import VectorOfdm, zf_error_rate
from .vector_ofdm_trials import _detect, _modulate

_UNCODED = PolynomialMatrix(np.ones((1, 1)))
_MOST_SEARCHED_WINDOW = 128  # samples; a longer window takes the last delay inside it
_MLSE_GUARD = 32
_ENERGY_SYMBOLS = 1 << 17  # they measure a Tomlinson-Harashima precoder's energy to 0.02 dB


@dataclass(frozen=True)
class CodedReceiver:
    """A receiver that is given the true channel and noise, as its transmitter may be.

    Attributes:
        link: takes the settings, the channel and Eb/N0 in dB.
        codes: the types of `CodedSettings.code` that it goes with.
    """

    description: str
    link: Callable[[CodedSettings, Array, float], CodedLink]
    codes: tuple[type, ...] = (PolynomialMatrix, DesignedCode, Precoder)


def _is_real(settings: CodedSettings, code: PolynomialMatrix, channel: Array) -> bool:
    return not any(map(np.iscomplexobj, (settings.points, code.coefficients, channel)))


def _variance(
    settings: CodedSettings, code: PolynomialMatrix, channel: Array, ebn0_db: float
) -> float:
    density = settings.noise_density(code, channel, ebn0_db)
    return density / 2 if _is_real(settings, code, channel) else density


def _antennas(channel: Array) -> tuple[int, int]:
    """The numbers of receive and transmit antennas."""
    return (channel.shape[1], channel.shape[2]) if channel.ndim == 3 else (1, 1)


def _encode(code: PolynomialMatrix, symbols: Array, antennas: int = 1) -> Array:
    encoder = _factories.mc_encoder(code, num_antennas=antennas, real=np.isrealobj(symbols))
    return encoder.process(symbols)


def _given_code(settings: CodedSettings, channel: Array) -> PolynomialMatrix:
    code = settings.code
    if isinstance(code, Precoder):
        return design.filterbank_precoder(
            code.kind, code.block_size, code.redundancy, channel=channel
        )
    assert isinstance(code, PolynomialMatrix)
    return code


def _dfe_link(
    settings: CodedSettings,
    code: PolynomialMatrix,
    taps: ConstellationDfeTaps,
    channel: Array,
    ebn0_db: float,
) -> CodedLink:
    real = _is_real(settings, code, channel)
    block = functools.partial(_factories.constellation_dfe, real=real)
    receive, transmit = _antennas(channel)
    reach = (len(channel) + taps.forward.shape[1] // receive) // (code.rows // transmit)
    return CodedLink(
        functools.partial(_encode, code, antennas=transmit),
        lambda samples: _decisions(block(taps, settings.points, num_antennas=receive), samples),
        lambda: Prediction(constellation_dfe_error_rate(taps, settings.bits_per_symbol, real)),
        settings.noise_density(code, channel, ebn0_db),
        real,
        code.columns,
        2 + taps.delay + code.memory + reach,
    )


def _blocks(size: int | None, block: int) -> int | None:
    return None if size is None else -(-size // block)


def _solve(
    kind: str, settings: CodedSettings, code: PolynomialMatrix, channel: Array, ebn0_db: float
) -> ConstellationDfeTaps:
    """A window of twice the blocks that a symbol reaches, or without feedback four times."""
    if channel.ndim == 1:
        combined = design.combined_code(code, channel)
    else:
        combined = design.block_antenna_channel(channel, code.rows // channel.shape[2]) @ code
    reach, dfe = combined.memory + 1, kind.endswith("dfe")
    forward = _blocks(settings.num_taps_forward, combined.rows) or (2 if dfe else 4) * reach
    feedback = _blocks(settings.num_taps_feedback, code.columns)
    delay = settings.delay
    if delay is None and forward * combined.rows > _MOST_SEARCHED_WINDOW:
        delay = forward - 1 if dfe else (forward + combined.memory) // 2
    solve = design.zf_constellation_dfe if kind.startswith("zf") else design.mmse_constellation_dfe
    return solve(
        combined,
        forward * combined.rows,
        (combined.memory if feedback is None else feedback) if dfe else 0,
        _variance(settings, code, channel, ebn0_db),
        delay=delay,
        successive=dfe,
    )


def _designed_link(
    settings: CodedSettings, found: design.EqualizedCode, channel: Array, ebn0_db: float
) -> CodedLink:
    """For zero-forcing taps that were designed with a noise variance of 1."""
    variance = _variance(settings, found.code, channel, ebn0_db)
    taps = replace(found.taps, error_covariance=variance * np.asarray(found.taps.error_covariance))
    return _dfe_link(settings, found.code, taps, channel, ebn0_db)


def _equalizer(kind: str, settings: CodedSettings, channel: Array, ebn0_db: float) -> CodedLink:
    (n, k), (receive, transmit) = settings.shape, _antennas(channel)
    length = n // transmit  # a modulated code is a space-time code for one antenna
    if not isinstance(settings.code, DesignedCode):
        code = _given_code(settings, channel)
    elif kind.startswith("zf"):
        found = design.zf_space_time_code(channel, length, k, delay=settings.delay)
        sized = settings.num_taps_forward is not None or settings.num_taps_feedback is not None
        if kind == "zf-dfe" and found.taps.delay == 0 and not sized:  # Xia's receiver
            return _designed_link(settings, found, channel, ebn0_db)
        code = found.code
    else:
        plain = PolynomialMatrix(np.eye(n, k)).normalized()
        code = design.mmse_space_time_code(
            channel,
            length,
            k,
            _variance(settings, plain, channel, ebn0_db),
            num_blocks_forward=_blocks(settings.num_taps_forward, length * receive),
            num_blocks_feedback=_blocks(settings.num_taps_feedback, k),
            delay=settings.delay,
        ).code

    if isinstance(settings.code, Precoder):
        sizes: dict[str, Any] = {}
        if kind == "zf-ibi":
            sizes = {"num_blocks": _blocks(settings.num_taps_forward, n), "delay": settings.delay}
        variance = _variance(settings, code, channel, ebn0_db)
        taps = design.filterbank_receiver(kind, code, channel, variance, **sizes)
    else:
        taps = _solve(kind, settings, code, channel, ebn0_db)
    return _dfe_link(settings, code, taps, channel, ebn0_db)


_isi_free_code = _cached(design.isi_free_code)
_mlse_code = _cached(design.mlse_code)


def _isi_free(settings: CodedSettings, channel: Array, ebn0_db: float) -> CodedLink:
    found = _isi_free_code(channel, *settings.shape, delay=settings.delay)
    return _designed_link(settings, found, channel, ebn0_db)


def _serial(settings: CodedSettings, channel: Array, ebn0_db: float) -> CodedLink:
    sized = replace(settings, num_taps_forward=settings.num_taps_forward or 2 * len(channel) + 16)
    taps = _solve("mmse-dfe", sized, _UNCODED, channel, ebn0_db)
    return _dfe_link(settings, _UNCODED, taps, channel, ebn0_db)


@_cached
def _minimum_phase(channel: Array) -> design.Prefilter:
    """No filter at all where the channel needs none."""
    if channel[0] != 0 and (np.abs(np.roots(channel)) <= 1 + 1e-6).all():
        return design.Prefilter(np.ones(1), 0, channel)
    return design.minimum_phase_prefilter(channel)


@_cached
def _spectrum(code: PolynomialMatrix, channel: Array, points: Array) -> DistanceSpectrum | None:
    """As many lines as can be counted."""
    for reach in (2.5, 1.5):
        try:
            return design.distance_spectrum(code, channel, constellation=points, reach=reach)
        except ValueError:
            continue
    return None


def _mlse(settings: CodedSettings, channel: Array, ebn0_db: float) -> CodedLink:
    points, sizes = settings.points, settings.code
    if isinstance(sizes, DesignedCode):
        code = _mlse_code(channel, sizes.n, sizes.k, memory=sizes.order, constellation=points).code
    else:
        code = _given_code(settings, channel)
    real = _is_real(settings, code, channel)
    density = settings.noise_density(code, channel, ebn0_db)
    make = functools.partial(
        _factories.mc_mlse, code, real=real, constellation=points, max_states=settings.max_states
    )
    exact = make(channel).exact()
    # A reduced trellis sees only the start of the channel.
    front = design.Prefilter(np.ones(1), 0, channel) if exact else _minimum_phase(channel)

    def predict() -> Prediction:
        if (spectrum := _spectrum(code, channel, points)) is None:
            return Prediction()
        lower, upper = spectrum.bit_error_bounds(10 * math.log10(spectrum.bit_energy / density))
        return Prediction(None, min(0.5, float(lower)), min(0.5, float(upper)) if exact else None)

    return CodedLink(
        functools.partial(_encode, code),
        lambda samples: _decisions(
            make(front.channel), samples if exact else _prefiltered(front, samples)
        ),
        predict,
        density,
        real,
        code.columns,
        _MLSE_GUARD + code.memory + (len(channel) + front.delay) // code.rows,
    )


def _precode(channel: Array, modulus: float, symbols: Array) -> Array:
    precoder = _factories.tomlinson_harashima_precoder(channel, modulus, real=np.isrealobj(symbols))
    return precoder.process(symbols)


@_cached
def _precoded_energy(settings: CodedSettings, channel: Array, modulus: float) -> float:
    """The energy per symbol, measured because on simple channels the samples are not uniform."""
    symbols = np.random.default_rng(0).choice(settings.points, _ENERGY_SYMBOLS)
    kind = np.result_type(symbols, channel)
    samples = _precode(_minimum_phase(channel).channel, modulus, symbols.astype(kind))
    if settings.energy == "received":
        samples = np.convolve(samples, channel / np.linalg.norm(channel))
    return float(np.sum(np.abs(samples) ** 2, dtype=float) / _ENERGY_SYMBOLS)


def _tomlinson_harashima(settings: CodedSettings, channel: Array, ebn0_db: float) -> CodedLink:
    front, real = _minimum_phase(channel), _is_real(settings, _UNCODED, channel)
    level = float(settings.points.real.max())
    modulus = 4 * level
    density = settings.noise_density(_UNCODED, channel, ebn0_db)
    density *= _precoded_energy(settings, channel, modulus)

    def detect(samples: Array) -> Array:
        modulo = _factories.tomlinson_harashima_modulo(front.channel[0], modulus, real=real)
        folded = modulo.process(_prefiltered(front, samples))
        bits = (folded.real > 0) + 2 * (folded.imag > 0)
        return np.asarray(bits % len(settings.points), np.uint8)

    deviation = math.sqrt(density / 2) * float(np.linalg.norm(front.taps) / abs(front.channel[0]))
    return CodedLink(
        functools.partial(_precode, front.channel, modulus),
        detect,
        lambda: Prediction(modulo_error_rate(level / deviation)),
        density,
        real,
        1,
        len(channel) + len(front.taps),
    )


def _vector_ofdm(method: str, settings: CodedSettings, channel: Array, ebn0_db: float) -> CodedLink:
    system = settings.code
    assert isinstance(system, VectorOfdm)
    density = system.noise_variance(ebn0_db) / settings.bits_per_symbol
    if settings.energy == "received":
        received = np.linalg.norm(system.responses(channel / np.linalg.norm(channel))) ** 2
        density *= float(received / system.fft_len / np.linalg.norm(system.matrix) ** 2)
    exact = method == "zf" and len(channel) <= system.cp_len + 1
    level_db = 10 * math.log10(system.noise_variance(0) / settings.bits_per_symbol / density)
    samples, symbols = settings.shape
    return CodedLink(
        functools.partial(_modulate, system),
        functools.partial(_detect, system, channel[None], method, density, settings.points),
        lambda: Prediction(zf_error_rate(system, channel, level_db) if exact else None),
        density,
        False,
        symbols,
        1 + len(channel) // samples,
    )


def _turbo(settings: CodedSettings, channel: Array, ebn0_db: float) -> CodedLink:
    system = settings.code
    assert isinstance(system, TurboCoded)
    turbo, real = system._turbo_code(), _is_real(settings, system.code, channel)
    density = settings.noise_density(system.code, channel, ebn0_db) / turbo.rate
    variance = density / 2 if real else density
    return CodedLink(
        lambda points: system._encode(turbo, (points.real > 0).astype(np.uint8)),
        lambda samples: system._decoder(turbo, channel, variance).process(samples),
        Prediction,
        density,
        real,
        system.frame_bits,
        0,
    )


def _block_receiver(kind: str, description: str, **more: tuple[type, ...]) -> CodedReceiver:
    return CodedReceiver(description, functools.partial(_equalizer, kind), **more)


CODED_RECEIVERS: dict[str, CodedReceiver] = {
    "zf": _block_receiver("zf", "linear zero forcing"),
    "mmse": _block_receiver("mmse", "linear MMSE"),
    "zf-dfe": _block_receiver("zf-dfe", "zero-forcing block DFE"),
    "mmse-dfe": _block_receiver("mmse-dfe", "MMSE block DFE"),
    "zf-ibi": _block_receiver("zf-ibi", "linear zero forcing over blocks", codes=(Precoder,)),
    "zf-ibi-dfe": _block_receiver("zf-ibi-dfe", "ZF-DFE, IBI fed back", codes=(Precoder,)),
    "hybrid": _block_receiver("hybrid", "linear MMSE, IBI fed back", codes=(Precoder,)),
    "mmse-ibi-dfe": _block_receiver("mmse-ibi-dfe", "three-block MMSE-DFE", codes=(Precoder,)),
    "isi-free": CodedReceiver("one matrix, after an ISI-free code", _isi_free, (DesignedCode,)),
    "mlse": CodedReceiver("joint sequence detection", _mlse),
    "serial-dfe": CodedReceiver("no code, serial MMSE-DFE", _serial),
    "thp": CodedReceiver("no code, Tomlinson-Harashima", _tomlinson_harashima),
}
_OFDM_RECEIVERS = {
    name: CodedReceiver(
        f"{description} on each subcarrier", functools.partial(_vector_ofdm, method), (VectorOfdm,)
    )
    for name, method, description in (
        ("zf", "zf", "zero forcing"),
        ("mmse", "mmse", "linear MMSE"),
        ("mmse-dfe", "dfe", "MMSE-DFE"),
        ("ml", "ml", "maximum likelihood"),
    )
}
_TURBO_RECEIVERS = {"turbo": CodedReceiver("turbo equalizer and decoder", _turbo, (TurboCoded,))}


def _receivers_for(settings: CodedSettings, channel: Array) -> dict[str, CodedReceiver]:
    if isinstance(settings.code, VectorOfdm):
        return _OFDM_RECEIVERS
    if isinstance(settings.code, TurboCoded):
        return _TURBO_RECEIVERS
    if channel.ndim == 3:
        return {name: CODED_RECEIVERS[name] for name in ("zf", "mmse", "zf-dfe", "mmse-dfe")}
    return CODED_RECEIVERS
