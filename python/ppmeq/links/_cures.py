"""Find the settings that decode a source best, by trying them on an excerpt."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._native import Frame
from ._preamble_search import Sighting, sightings
from ._readings import Reading
from ._reception import Reception
from .precoders import PRECODERS
from .waveform import MAX_FRAME_SPS, Waveform

_CHUNK = 1 << 15
_SCREENED_CHIPS, _SCREENED_SAMPLES = 1 << 14, 1 << 20
_CLEARLY_BETTER_DB = 3  # a tie goes to the earlier, likelier trial
_CLEARLY_MORE = 1.1  # times the frames
_RATE_ERROR, _CARRIER_ERROR = 100e-6, 0.01  # what rounding may add; the second is in chip rates
_MOST_SEARCH = 0.25


@dataclass(frozen=True)
class Trial:
    """One way to receive. `reach` and `front_end` replace the reception's own, unless None."""

    reading: Reading
    waveform: Waveform
    swap_iq: bool = False
    reach: float | None = None
    front_end: bool | None = None


@dataclass(frozen=True)
class Outcome:
    """What a trial gave. The measurements are those of its best frame.

    Attributes:
        num_headers: the frames whose header was read, intact or not.
        waveform, foreign: what the header of that frame named, and that of a skipped one.
    """

    trial: Trial
    num_intact: int = 0
    num_headers: int = 0
    snr_db: float = -math.inf
    carrier_offset: float = 0.0
    clock_offset_ppm: float = 0.0
    waveform: str = ""
    foreign: str = ""

    def beats(self, other: "Outcome") -> bool:
        mine, theirs = (self.num_intact, other.num_intact)
        if not (mine or theirs):
            mine, theirs = self.num_headers, other.num_headers
        comparable = self.trial.reading.of_excerpt and other.trial.reading.of_excerpt
        if (comparable or not min(mine, theirs)) and (
            max(mine, theirs) > _CLEARLY_MORE * min(mine, theirs)
        ):
            return mine > theirs
        # A wrong format may decode too, badly, since the equalizer undoes much of the damage.
        return self.snr_db > other.snr_db + _CLEARLY_BETTER_DB


class Cures:
    """Tries other settings in place of those of a reception that has ended."""

    def __init__(self, reception: Reception) -> None:
        self._reception = reception
        self._rate = reception.source.sample_rate
        self._given = reception.waveform
        self._tried: dict[Trial, Outcome] = {}

    def best(self, readings: Iterable[Reading]) -> Outcome | None:
        """The best outcome, if it has clearly more frames than the reception's settings give."""
        as_read = Reading(self._reception.excerpt.samples())
        best = own = self._run(Trial(as_read, self._given, self._reception.swap_iq))
        for reading in readings:
            for outcome in self._outcomes(reading):
                best = outcome if outcome.beats(best) else best
            self._tried.clear()  # which frees the reading's samples
        other = self._run(replace(own.trial, front_end=not self._reception.front_end))
        best = other if other.beats(best) else best
        if not own.num_headers:
            return best if best.num_headers else None
        # A weak signal gains or loses a few frames by chance, whatever is changed.
        gain = best.num_intact - own.num_intact
        clear = gain > best.num_headers / 2 or best.snr_db > own.snr_db + _CLEARLY_BETTER_DB / 2
        return best if gain > 0 and clear else None

    def options(self, trial: Trial) -> str:
        """What to change on the command line, to receive as the trial did."""
        given, waveform, rate = self._given, trial.waveform, self._rate
        options = list(trial.reading.options)
        if waveform.carrier and not rate:
            options.append("--rate 1")
        if waveform.sps != given.sps:
            by_rate = rate and (given.is_tuned or not _is_plain(waveform.sps))
            chips = _spelt((rate or 0) / waveform.sps)
            options.append(f"--chip-rate {chips}" if by_rate else f"--sps {waveform.sps:.10g}")
        if waveform.carrier != given.carrier:
            options.append(f"--carrier {_spelt(waveform.carrier * (rate or 1))}")
        if trial.reach is not None:
            options.append(f"--max-carrier-offset {trial.reach:g}")
        if waveform.name != given.name:
            options.append(f"--waveform {waveform.name}")
        if waveform.is_coded and (waveform.name, waveform.order) != (given.name, given.order):
            options.append(f"--constellation {waveform.constellation}")
        if trial.swap_iq != self._reception.swap_iq:
            options.append("--swap-iq" if trial.swap_iq else "no --swap-iq")
        if trial.front_end is not None:
            options.append("the front end" if trial.front_end else "--no-front-end")
        return " ".join(options)

    def _outcomes(self, reading: Reading) -> Iterator[Outcome]:
        """Those that found a header. The search ends once a rate gives whole frames."""
        given, most_sps = self._given, math.inf
        plain = range(1, MAX_FRAME_SPS + 1) if reading.search else ()
        for sps in dict.fromkeys([given.sps, *plain]):
            if outcome := self._attempt(reading, sps, given.carrier):
                yield outcome
                if outcome.num_intact == outcome.num_headers and reading.of_excerpt:
                    return
                most_sps = min(most_sps, 1.5 * sps)
        for sighting in sightings(reading.samples) if reading.search else ():
            if sighting.sps > most_sps:
                return
            if outcome := self._follow(reading, sighting):
                yield outcome
                if outcome.num_intact:
                    return
                most_sps = min(most_sps, 1.5 * sighting.sps)

    def _follow(self, reading: Reading, sighting: Sighting) -> Outcome | None:
        """Receive at a guessed rate and carrier, then at those measured, rounded if they can be."""
        sign = -1 if self._reception.swap_iq and np.iscomplexobj(reading.samples) else 1
        rough = self._attempt(reading, sighting.sps, sign * sighting.carrier, sighting.start)
        if rough is None:
            return None
        found = rough.trial.waveform
        sps = self._rounded_sps(found.sps * (1 + 1e-6 * rough.clock_offset_ppm))
        carrier = found.carrier + rough.carrier_offset
        unit = self._rate or 1
        trials: list[tuple[float, float | None]] = [(self._given.carrier, None)]
        if not (self._rate or found.real) and abs(carrier) < 0.95 * _MOST_SEARCH:
            trials.append((0.0, min(_MOST_SEARCH, _rounded(1.25 * abs(carrier), abs(carrier) / 8))))
        trials.append((_rounded(carrier * unit, _CARRIER_ERROR * unit / sps) / unit, None))
        best = None
        for centre, reach in trials:
            try:
                waveform = replace(found, sps=sps, carrier=centre)
            except ValueError:
                continue
            search = reach or self._reception.max_carrier_offset(waveform)
            if abs(carrier - centre) <= search and not (waveform.is_tuned and search * sps > 0.5):
                outcome = self._run(replace(rough.trial, waveform=waveform, reach=reach))
                best = outcome if best is None or outcome.beats(best) else best
        return best

    def _rounded_sps(self, sps: float) -> float:
        if abs(sps - self._given.sps) < _RATE_ERROR * sps:
            return self._given.sps
        if abs(sps - round(sps)) < _RATE_ERROR * sps and _is_plain(round(sps)):
            return round(sps)
        if self._rate:
            return self._rate / _rounded(self._rate / sps, _RATE_ERROR * self._rate / sps)
        return _rounded(sps, _RATE_ERROR * sps)

    def _attempt(
        self, reading: Reading, sps: float, carrier: float, start: int | None = None
    ) -> Outcome | None:
        """The best at this rate and carrier, with the waveform that a header names; or None."""
        real = not np.iscomplexobj(reading.samples)
        try:
            waveform = replace(self._given, sps=sps, carrier=carrier, real=real, pulse="auto")
        except ValueError:
            return None
        trial = Trial(reading, waveform, self._reception.swap_iq and not real)
        span = max(round(_SCREENED_CHIPS * sps), _SCREENED_SAMPLES if start is None else 0)
        if not self._decode(trial, slice(start, (start or 0) + span), True).num_headers:
            return None
        best = self._run(trial)
        waveforms = _named(best.foreign, waveform) if best.foreign else [waveform]
        for other in (replace(trial, waveform=named) for named in waveforms):
            if not best.num_intact:
                outcome = self._run(other)
                best = outcome if outcome.beats(best) else best
                if not outcome.num_intact and _may_be_mirrored(outcome):
                    mirrored = self._run(_mirrored(other))
                    best = mirrored if mirrored.num_intact else best
        return best

    def _run(self, trial: Trial) -> Outcome:
        if trial not in self._tried:
            self._tried[trial] = self._decode(trial, slice(None))
        return self._tried[trial]

    def _decode(self, trial: Trial, part: slice, first_only: bool = False) -> Outcome:
        changes = {"max_carrier_offset": trial.reach, "front_end": trial.front_end}
        changes = {name: value for name, value in changes.items() if value is not None}
        demodulator = self._reception.demodulator_for(trial.waveform, **changes)
        samples, frames = trial.reading.samples[part], list[Frame]()
        for start in range(0, len(samples), _CHUNK):
            chunk = samples[start : start + _CHUNK]
            frames += demodulator.process(chunk.conj() if trial.swap_iq else chunk)
            if first_only and frames:
                break
        frames += demodulator.flush()
        counts = demodulator.statistics()
        headers = len(frames) + (counts.foreign if counts.foreign_waveform else 0)
        outcome = Outcome(trial, counts.frames, headers, foreign=counts.foreign_waveform)
        if not frames:
            return outcome
        frame = max(frames, key=lambda frame: (frame.crc_ok, frame.snr_db))
        measures = ("snr_db", "carrier_offset", "clock_offset_ppm", "waveform")
        return replace(outcome, **{name: getattr(frame, name) for name in measures})


def _named(name: str, like: Waveform) -> Iterator[Waveform]:
    """The waveforms that a header may mean. Of a code, version 1 names only the constellation."""
    constellation = name.removeprefix("coded ").lower() if name.startswith("coded ") else None
    for candidate in PRECODERS if constellation else [name]:
        try:
            yield Waveform.parse(
                candidate,
                like.sps,
                "auto",
                like.real,
                constellation=constellation,
                carrier=like.carrier,
            )
        except ValueError:
            continue


def _may_be_mirrored(outcome: Outcome) -> bool:
    """Whether its frames can have complex chips. To real ones a mirrored spectrum is no harm."""
    named = _named(outcome.waveform, outcome.trial.waveform)
    return any(waveform.needs_complex for waveform in named)


def _mirrored(trial: Trial) -> Trial:
    turned = replace(trial.waveform, carrier=-trial.waveform.carrier or 0.0)
    return replace(trial, waveform=turned, swap_iq=not (turned.real or trial.swap_iq))


def _is_plain(sps: float) -> bool:
    return sps in range(1, MAX_FRAME_SPS + 1)


def _rounded(value: float, tolerance: float) -> float:
    """The number with the fewest digits within `tolerance` of `value`."""
    candidates = (0.0, *(float(f"{value:.{digits}g}") for digits in range(1, 10)))
    return next((near for near in candidates if abs(near - value) <= tolerance), value)


def _spelt(value: float) -> str:
    """As the command line takes it: 2.4M."""
    for scale, prefix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= scale:
            return f"{value / scale:.10g}{prefix}"
    return f"{value:.10g}"
