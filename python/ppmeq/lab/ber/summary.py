"""A study and its results in words: a title, a table, and the settings for JSON."""

import itertools
from collections.abc import Sequence
from typing import Any

from ... import __version__, instruction_set
from ..._core.terminal import counted
from ...design import PolynomialMatrix
from ...links.precoders import Precoder
from ..runner.description import describe
from .coded_error_rates import CodedStudy
from .coded_links import CodedSettings, DesignedCode
from .error_rates import BaseStudy, Study
from .frame_error_rates import FramedStudy
from .report import CONFIDENCE, FORMAT_VERSION, FrameRecord, label
from .turbo_trials import TurboCoded
from .vector_ofdm_theory import VectorOfdm

_Study = Study | CodedStudy | FramedStudy
_DISTURBANCES = ("interference", "doppler", "phase_noise", "dc_blocker", "clip", "gain_step_db")
_THEORY = {
    "theory_ber": "theory",
    "lower_bound_ber": "lower bound",
    "union_bound_ber": "union bound",
}


def title(study: _Study, waveform: str, channel: str, code: str | None = None) -> str:
    """One line on the link, with the names by which the user knows its parts."""
    count, taps = study.channels.count, counted(len(study._taps(0)), "tap")
    kind = taps if count == 1 else f"{count or 'random'} channels of {taps}"
    if isinstance(study, FramedStudy):
        detail = f"frames of {study.payload_size} bytes, {study.waveform.sps} samples per chip"
        detail += "" if study.waveform.fec == "none" else f", error correction {study.waveform.fec}"
    elif isinstance(study, CodedStudy):
        coded = study.settings
        detail = f"{coded.constellation.upper()}, {_code(coded, code)}; Eb as {coded.energy}"
    else:
        sizes = study.settings
        detail = f"{sizes.num_taps_forward} forward and {sizes.num_taps_feedback} feedback taps"
    return f"{waveform} on {channel} ({kind}{', fading' if study.fading else ''}); {detail}"


def _code(settings: CodedSettings, name: str | None) -> str:
    code, shape = settings.code, "({}, {})".format(*settings.shape)
    if isinstance(code, Precoder):
        return f"{shape} {code.kind} precoder"
    if isinstance(code, VectorOfdm):
        return f"{code.fft_len} subcarriers of size {code.vector_size}, prefix {code.cp_len}"
    if isinstance(code, TurboCoded):
        return f"rate {code.rate}, {code.frame_bits} bits" + (f", then {name}" if name else "")
    return f"{shape} code {name or 'designed for each receiver'}"


def settings_of(
    study: _Study, waveform: str, channel: str, code: str | None = None
) -> dict[str, Any]:
    """All that the JSON of `ppmeq ber` holds besides its points; the names are as for `title`."""
    found: dict[str, Any] = {
        "format": "ppmeq-fer" if isinstance(study, FramedStudy) else "ppmeq-ber",
        "version": FORMAT_VERSION,
        "ppmeq": __version__,
        "instruction_set": instruction_set(),
        "waveform": waveform,
        "channel": channel,
        **_fields(study, "fading", "errors", "max_bits", "seed"),
        "confidence": CONFIDENCE,
    }
    if isinstance(study, FramedStudy):
        link = study.waveform.to_metadata() | {"real": study.waveform.real, "code": code}
        offsets = _fields(study.impairments, "carrier_offset", "clock_offset_ppm", *_DISTURBANCES)
        sizes = _fields(study, "payload_size", "batch_frames", "receiver_options")
        return found | link | offsets | sizes | {"channel_sps": study.channels.sps}
    settings = study.settings
    found |= {
        "sps": study.channels.sps,
        "forward_taps": settings.num_taps_forward,
        "feedback_taps": settings.num_taps_feedback,
        **_fields(settings, "delay", "max_states"),
        "step_size": getattr(settings, "step_size", None),
        "training_symbols": getattr(study, "training_symbols", 0),
        "batch_symbols": study.batch_symbols,
    }
    if not isinstance(settings, CodedSettings):
        return found
    used = settings.code
    if isinstance(used, VectorOfdm):
        found |= _fields(used, "fft_len", "vector_size", "cp_len")
    if isinstance(used, TurboCoded):
        found |= {"turbo_rate": used.rate, **_fields(used, "frame_bits", "max_iterations")}
    memory = used.memory if isinstance(used, PolynomialMatrix) else None
    return found | {
        "code": code,
        "order": used.order if isinstance(used, DesignedCode) else memory,
        "precoder": used.kind if isinstance(used, Precoder) else None,
        **dict(zip(("samples_per_block", "symbols_per_block"), settings.shape, strict=True)),
        **_fields(settings, "constellation", "energy"),
    }


def _fields(owner: object, *names: str) -> dict[str, Any]:
    return {name: describe(getattr(owner, name)) for name in names}


def as_table(study: BaseStudy, rows: Sequence[Any], esn0: bool = False) -> str:
    """A table of records for each receiver. If `esn0`, the first column is Es/N0, not Eb/N0."""
    lines, level, limits = [], "Es/N0" if esn0 else "Eb/N0", f"{CONFIDENCE:.0%} limits"
    for name, group in itertools.groupby(rows, lambda row: row.receiver):
        own = list(group)
        theory = [field for field in _THEORY if getattr(own[0], field, None) is not None]
        if isinstance(own[0], FrameRecord):
            heading = f"{'FER':>9} {limits:>19} {'frame errors':>13} {'frames':>9}"
            cells = "{0.fer:9.2e} {0.fer_low:8.1e} to {0.fer_high:7.1e} "
            cells += "{0.frame_errors:13} {0.frames:9}"
        else:
            heading = f"{'BER':>9} {limits:>19} {'SER':>9} {'bit errors':>11} {'bits':>12}"
            cells = "{0.ber:9.2e} {0.ber_low:8.1e} to {0.ber_high:7.1e} {0.ser:9.2e} "
            cells += "{0.bit_errors:11} {0.bits:12}"
        heading += "".join(f" {_THEORY[field]:>11}" for field in theory)
        cells += "".join(f" {{0.{field}:11.2e}}" for field in theory)
        lines += ["", label(name, study), f"  {level} {heading}"]
        lines += [f"{row.esn0_db if esn0 else row.ebn0_db:7g} {cells.format(row)}" for row in own]
    return "\n".join(lines)
