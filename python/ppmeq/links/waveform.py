"""The one description of a link: what its two ends must agree on."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from .._core.checks import MAX_SPS, Array, choice, whole_number
from .._factories import ppm_frame_demodulator, ppm_frame_modulator
from ..design import PolynomialMatrix, SignalSet, constellation_points, pulse_taps
from ..design.constellations import CONSTELLATIONS as _POINTS
from ..design.pulses import PULSES
from ..io import array_from_json, array_to_json
from ._tuned import Demodulator, Modulator, TunedDemodulator, TunedModulator
from .conversion import Conversion, checked_sps, placed
from .precoders import PRECODERS, Precoder, precoder_options

MAX_FRAME_SPS = 16
SIGNAL_SETS = SignalSet.names()
CODED_SETS = ("mc", *PRECODERS)
CONSTELLATIONS = {name: len(points) for name, points in _POINTS.items()}
FEC_RATES = ("none", "1/3", "1/2", "2/3", "5/6")
_FRAME_ORDERS = tuple(2**bits for bits in range(1, 9))
# Through a tuner. A smooth pulse is made at so many samples per chip that next to nothing peaks
# between them. The search for a carrier reaches so many chip rates, and beyond the usual one it
# needs a wider baseband.
_SMOOTH_SPS, _SMOOTH_HEADROOM = 8, 0.98
USUAL_TUNED_OFFSET, MOST_TUNED_OFFSET = 0.25, 0.5
_T = TypeVar("_T")


@dataclass(frozen=True, eq=False)
class Waveform:
    """What is sent: PPM or one of its relatives, or BPSK or QPSK through a code.

    Transmitters, receivers, simulations and SigMF metadata all take this one value. It cannot
    change, can be pickled and hashed, and equals any other that describes the same signal.
    `Waveform.parse` makes one from a name, as `--waveform` does.

    Attributes:
        order: the size of the alphabet. Frames need a power of two from 2 to 256. With a code,
            it is 2 for BPSK or 4 for QPSK.
        sps: samples per chip. Frames allow any number from 1 to 100000, and root raised cosine
            pulses need about 1.4. All but the whole numbers up to 16 go through a tuner.
        pulse: "rrc" (root raised cosine) or "rect". "auto" becomes "rect" for real samples
            with no carrier, since light is never negative, and for one sample per chip; otherwise
            "rrc". Only the transmitter uses it: the receiver measures it as part of the channel.
        real: whether the samples are real (light, or an envelope) rather than I and Q.
        signal_set: a name that `design.SignalSet.named` knows, such as "ppm". With a code, it
            is "mc" or the name of a built-in precoder, such as "filterbank".
        code: the matrix of a modulated code or a precoder.
        rolloff: the excess bandwidth of the root raised cosine, above 0 and at most 1.
        precoder: the filterbank precoder from which `code` is built, if it is not given.
        framed: False describes a bare stream of symbols, as `ppmeq ber` simulates. Then
            `order` need not be a power of two, `signal_set` may be any `design.SignalSet`, and
            `code` is None where it is still to be designed for a channel.
        carrier: where the signal is centred, in cycles per sample: its offset in I and Q samples,
            or the audio or intermediate frequency in real ones. `at_rates` takes it in Hz.
        fec: the rate of the payload's error-correcting code: "1/3", "1/2", "2/3" or "5/6". Such
            frames name their waveform, so a receiver needs only `sps`, `carrier` and any custom
            `code`. "none" sends version 1 frames, which every release reads.
    """

    order: int = 8
    sps: float = 2
    pulse: str = "rrc"
    real: bool = False
    signal_set: str | SignalSet = "ppm"
    code: PolynomialMatrix | None = None
    _: KW_ONLY
    rolloff: float = 0.35
    precoder: Precoder | None = None
    framed: bool = True
    carrier: float = 0.0
    fec: str = "none"

    def __post_init__(self) -> None:
        if self.framed and self.order not in _FRAME_ORDERS:
            raise ValueError(f"order must be a power of two from 2 to 256, not {self.order}")
        choice("fec", self.fec, FEC_RATES)
        if self.framed:
            object.__setattr__(self, "sps", checked_sps(self.sps))
            Conversion(self.sps, self.carrier, self.real)
        elif self.carrier or self.fec != "none":
            raise ValueError(f"{'a carrier' if self.carrier else 'fec'} needs frames")
        else:
            whole_number("sps", cast(int, self.sps), 1, MAX_SPS)
        if self.pulse == "auto":
            rect = self.real_chips or self.sps == 1
            object.__setattr__(self, "pulse", "rect" if rect else "rrc")
        pulse_taps(self.pulse, min(math.ceil(self.sps), 2), self.rolloff)
        if self.code is not None:
            object.__setattr__(self, "code", PolynomialMatrix.of(self.code))
        elif self.precoder and (self.framed or self.precoder.kind != "matched"):
            object.__setattr__(self, "code", self.precoder.matrix())
        self._check_alphabet()
        if self.real_chips and self.needs_complex:
            what = "QPSK, or a complex code," if self.is_coded else f"signal_set {self._family}"
            raise ValueError(f"{what} needs complex samples")

    def _check_alphabet(self) -> None:
        if self.framed or self.code is not None:
            choice("signal_set", self._family, CODED_SETS if self.code else SIGNAL_SETS)
        if not self.is_coded:
            if not self.framed and (order := self.signals.order) != self.order:
                raise ValueError(f"order must be that of signal_set, {order}, not {self.order}")
        elif self.order not in CONSTELLATIONS.values():
            raise ValueError(f"order must be 2 (BPSK) or 4 (QPSK) with a code, not {self.order}")
        if self.framed and self.code:
            largest = np.abs(self.code.coefficients.view(float)).max()
            if largest > np.finfo(np.float32).max:
                raise ValueError("the code's coefficients are too large for single precision")

    @classmethod
    def parse(
        cls,
        name: str,
        sps: float = 2,
        pulse: str = "rrc",
        real: bool = False,
        *,
        order: int | None = None,
        constellation: str | None = None,
        code: PolynomialMatrix | ArrayLike | None = None,
        rolloff: float = 0.35,
        framed: bool = True,
        carrier: float = 0.0,
        fec: str = "none",
        **sizes: Any,
    ) -> Waveform:
        """The waveform that a name and options stand for, as on the command line.

        Args:
            name: a signal set and its order, such as "ppm8" or "biortho16"; a built-in precoder,
                "filterbank", "vofdm" or "mc-ofdm"; or "mc" for the modulated code `code`.
            sps, pulse, real, rolloff, framed, carrier, fec: as the attributes.
            order: the size of the alphabet, if the name leaves it out.
            constellation: with a code, "bpsk" or "qpsk". The default is "qpsk", or "bpsk" for
                real samples with no carrier.
            code: the whole code of "mc" or "filterbank", or the code that "mc-ofdm" applies on
                each subcarrier.
            sizes: the options of a built-in precoder. "filterbank" takes `precoder` ("tdma"),
                `block_size` (32) and `redundancy` (8). "vofdm" takes `subcarriers` (8),
                `vector_size` (4) and `redundancy` (8), as does "mc-ofdm" (16, 2 and 8).
        """
        name = name.lower()
        code = None if code is None else PolynomialMatrix.of(code)
        options = _given(code=code, **sizes)
        whole_code = name == "mc" or (name == "filterbank" and code is not None)
        allowed = ("code",) if whole_code else precoder_options(name)
        allowed += ("constellation",) if name in CODED_SETS else ()
        for option in _given(**options, constellation=constellation):
            if option not in allowed:
                beside = " and a code" if whole_code and name != "mc" else ""
                raise ValueError(f"{option} does not go with {name}{beside}")

        precoder = None
        if name not in CODED_SETS:
            name, order = _signal_set_and_order(name, order)
        else:
            order = _constellation_order(constellation, order, real and not carrier)
            built = code if whole_code else PRECODERS[name](**options)
            if built is None and framed:
                raise ValueError("the waveform mc needs --code FILE; 'ppmeq design mc' makes one")
            code, precoder = (None, built) if isinstance(built, Precoder) else (built, None)
        rest: dict[str, Any] = {"rolloff": rolloff, "framed": framed, "carrier": carrier}
        return cls(order, sps, pulse, real, name, code, precoder=precoder, fec=fec, **rest)

    @classmethod
    def coded(
        cls,
        code: PolynomialMatrix | ArrayLike | None = None,
        constellation: str | None = None,
        sps: float = 2,
        pulse: str = "rrc",
        real: bool = False,
        **options: Any,
    ) -> Waveform:
        """Short for `parse("mc", code=code, ...)`, or without a code for `parse("filterbank")`."""
        name = "filterbank" if code is None else "mc"
        return cls.parse(name, sps, pulse, real, constellation=constellation, code=code, **options)

    @classmethod
    def from_metadata(
        cls, metadata: Mapping[str, object], real: bool = False, **overrides: Any
    ) -> Waveform:
        """The waveform of a recording. What the metadata leaves open is as in `Waveform()`.

        Args:
            metadata: the `link_settings` of an `io.RecordingReader`; see `to_metadata`.
            real: whether the recording's samples are real.
            overrides: arguments of `parse` that replace what is stored, unless they are None.
        """
        given = _given(**overrides)
        name = given.pop("name", None)
        if name is None:
            name = _stored(metadata, "waveform", "ppm8")
            name = name.rstrip("0123456789") if "order" in given else name
        name = name.lower()
        sps = given.pop("sps", None) or _stored(metadata, "sps", float(cls.sps))
        sps = sps if given.get("framed", True) else checked_sps(sps)
        if "carrier" not in given:
            given["carrier"] = _stored(metadata, "carrier", 0.0)
        pulse = metadata.get("pulse")  # no receiver needs the pulse, so a bad one is ignored
        given.setdefault("pulse", pulse if pulse in PULSES and sps != 1 else "auto")
        if isinstance(rolloff := metadata.get("rolloff"), int | float) and 0 < rolloff <= 1:
            given.setdefault("rolloff", rolloff)
        if (fec := metadata.get("fec")) in FEC_RATES:  # frames name it themselves
            given.setdefault("fec", fec)
        if name not in CODED_SETS:
            return cls.parse(name, sps, real=real, **given)

        if not given.keys() & {"constellation", "order"}:
            given["constellation"] = _stored(metadata, "constellation", "")
        if "code" not in metadata or given.keys() & {"code", *precoder_options(name)}:
            return cls.parse(name, sps, real=real, **given)
        try:
            code = PolynomialMatrix(array_from_json(metadata["code"], "code"))
        except ValueError as error:
            raise ValueError(
                f"ppmeq:code in the metadata is damaged: {error}; give --code"
            ) from None
        stored = cls.parse("mc", sps, real=real, code=code, **given)
        return replace(stored, signal_set=name)

    def at_rates(
        self, sample_rate: float, chip_rate: float | None = None, carrier_hz: float = 0.0
    ) -> Waveform:
        """The same waveform with `sps` and `carrier` set from rates per second.

        Without a `chip_rate`, `sps` stays as it is.
        """
        sps, carrier = placed(self.sps, sample_rate, chip_rate, carrier_hz)
        return replace(self, sps=sps, carrier=carrier)

    def to_metadata(self) -> dict[str, object]:
        """The fields of the `ppmeq` SigMF extension, for `io.RecordingWriter(link_settings=)`.

        They are "waveform", "sps" and "pulse"; "constellation" and "code" if there is a code;
        and "rolloff", "carrier" and "fec" if they are not the default. The sample format tells
        whether samples are real.
        """
        self._check_framed()
        metadata: dict[str, object] = {"waveform": self.name, "sps": self.sps, "pulse": self.pulse}
        if self.rolloff != Waveform.rolloff:
            metadata["rolloff"] = float(self.rolloff)
        if self.carrier:
            metadata["carrier"] = float(self.carrier)
        if self.fec != "none":
            metadata["fec"] = self.fec
        if self.code is not None:
            metadata["constellation"] = self.constellation
            metadata["code"] = array_to_json(self.code.coefficients)
        return metadata

    @property
    def name(self) -> str:
        """As `--waveform` takes it, such as "ppm8" or "filterbank"."""
        return self._family if self.is_coded else f"{self._family}{self.order}"

    @property
    def is_coded(self) -> bool:
        """Whether the symbols are constellation points that pass through a code."""
        return self._family in CODED_SETS

    @property
    def signals(self) -> SignalSet:
        """The signal set, of a waveform without a code."""
        if self.is_coded:
            raise ValueError(f"{self.name} has a constellation, not a signal set")
        if isinstance(self.signal_set, SignalSet):
            return self.signal_set
        return SignalSet.named(self.signal_set, self.order)

    @property
    def constellation(self) -> str:
        """The name of the constellation, "bpsk" or "qpsk", of a waveform with a code."""
        if not self.is_coded:
            raise ValueError(f"{self.name} has a signal set, not a constellation")
        return next(name for name, order in CONSTELLATIONS.items() if order == self.order)

    @property
    def points(self) -> Array:
        """The points of that constellation, with unit energy."""
        return constellation_points(self.constellation)

    @property
    def real_chips(self) -> bool:
        """Whether the samples are real and have no carrier, so that chips must be real too."""
        return self.real and not self.carrier

    @property
    def is_tuned(self) -> bool:
        """Whether frames go through a tuner, for the sake of `sps` or `carrier`."""
        return bool(self.carrier) or self.sps not in range(1, MAX_FRAME_SPS + 1)

    @property
    def channel_sps(self) -> int:
        """The samples per chip of the `channel` that a received frame reports."""
        return 2 if self.sps > 1 or self.is_tuned else 1

    @property
    def needs_complex(self) -> bool:
        """Whether the chips have imaginary parts."""
        if not self.is_coded:
            return self.signals.is_complex
        return np.iscomplexobj(self.points) or bool(self.code and self.code.coefficients.imag.any())

    def modulator(self, *, rolloff: float | None = None, **options: Any) -> Modulator:
        """A `ppm_frame_modulator` for this waveform, with any further options of that block.

        If `is_tuned`, it is a hierarchical block with the same ports and methods.
        """
        hold = self.pulse == "rect"
        sps = int(self.sps) if not self.is_tuned else 1 if hold else _SMOOTH_SPS
        taps = pulse_taps(self.pulse, sps, self.rolloff if rolloff is None else rolloff)
        block = ppm_frame_modulator(
            self.order,
            sps,
            list(taps),
            real=self.real_chips,
            fec=self.fec,
            **self._payload,
            **options,
        )
        if not self.is_tuned:
            return block
        conversion = Conversion(self.sps, self.carrier, self.real, sps)
        tuned = TunedModulator(block, conversion, hold, 1.0 if hold else _SMOOTH_HEADROOM)
        tuned.set_amplitude(options.get("amplitude", 0.9))
        return tuned

    def demodulator(
        self, *, max_carrier_offset: float = 0.025, sample_rate: float = 0.0, **options: Any
    ) -> Demodulator:
        """A `ppm_frame_demodulator` for this waveform, with any further options of that block.

        Its front end is on, unless `front_end=False`. If `is_tuned`, it is a hierarchical block
        with the same ports and methods. Positions and offsets still refer to its input, and the
        search for the carrier reaches half the chip rate at most.
        """
        options.setdefault("front_end", True)
        options |= {"real": self.real_chips, **self._payload}
        if not self.is_tuned:
            options |= {"max_carrier_offset": max_carrier_offset, "sample_rate": sample_rate}
            return ppm_frame_demodulator(self.order, int(self.sps), **options)
        if not 0 <= max_carrier_offset <= 0.25:
            raise ValueError(f"max_carrier_offset must be from 0 to 0.25, not {max_carrier_offset}")
        reach = 0 if self.real_chips else min(max_carrier_offset * self.sps, MOST_TUNED_OFFSET)
        sps = 3 if reach > 1.001 * USUAL_TUNED_OFFSET else 2
        conversion = Conversion(self.sps, self.carrier, self.real, sps)
        options |= {"max_carrier_offset": reach / sps, "sample_rate": sample_rate / conversion.step}
        return TunedDemodulator(ppm_frame_demodulator(self.order, sps, **options), conversion)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Waveform) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[object, ...]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        if self.code is not None:  # the matrix says everything, however it was built
            values |= {"code": _exactly(self.code.coefficients), "precoder": None}
        if isinstance(self.signal_set, SignalSet):
            values["signal_set"] = self.signal_set.kind, _exactly(self.signal_set.matrix)
        return tuple(values.values())

    @property
    def _family(self) -> str:
        return self.signal_set.kind if isinstance(self.signal_set, SignalSet) else self.signal_set

    @property
    def _payload(self) -> dict[str, Any]:
        self._check_framed()
        return {"signal_set": self.signal_set} if self.code is None else {"code": self.code}

    def _check_framed(self) -> None:
        if not self.framed:
            raise ValueError("this waveform has framed=False, so it cannot be sent in frames")


def _signal_set_and_order(name: str, order: int | None) -> tuple[str, int]:
    match = re.fullmatch(r"([a-z]+)([0-9]{1,9})?", name)
    if not match or match[1] not in SIGNAL_SETS or not (match[2] or order):
        raise ValueError(
            f"waveform must be one of {', '.join(SIGNAL_SETS)} and an order, as in ppm8; or "
            f"{', '.join(PRECODERS)}, or mc with a code; not {name!r}"
        )
    named = int(match[2] or order or 0)
    if order not in (None, named):
        raise ValueError(f"order {order} does not go with {name}")
    return match[1], named


def _constellation_order(constellation: str | None, order: int | None, real: bool) -> int:
    if not constellation:
        return CONSTELLATIONS["bpsk" if real else "qpsk"] if order is None else order
    named = CONSTELLATIONS[choice("constellation", constellation, tuple(CONSTELLATIONS))]
    if order not in (None, named):
        raise ValueError(f"order {order} does not go with {constellation}")
    return named


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _stored(metadata: Mapping[str, object], key: str, default: _T) -> _T:
    value = metadata.get(key, default)
    kinds = (int, float) if isinstance(default, float) else type(default)
    if isinstance(value, bool) or not isinstance(value, kinds):
        raise ValueError(f"ppmeq:{key} in the metadata cannot be {value!r:.40}; give --{key}")
    return cast(_T, value)


def _exactly(values: Array) -> tuple[object, ...]:
    return values.shape, (values.astype(complex) + 0).tobytes()  # adding 0 turns -0.0 into 0.0
