"""Keeps programs working that use the names of an earlier release.

The project itself uses none of these names, and the manual documents only the new ones.
"""

import fnmatch
import functools
import importlib.abc
import importlib.machinery
import inspect
import operator
import pkgutil
import re
import sys
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any

_PACKAGE = __name__.rpartition(".")[0]

#: From an old name to "module" or "module:name", all within this package.
MOVED = {
    "design.block_dfe": "design.equalizers.block_dfe",
    "design.channel_estimate": "design.equalizers.channel_estimate",
    "design.code_bounds": "design.codes.bounds",
    "design.code_distance": "design.analysis.code_distance",
    "design.code_file": "io.code_file",
    "design.code_search": "design.codes.search",
    "design.constellation_dfe": "design.equalizers.constellation_dfe",
    "design.constellation_taps": "design.equalizers.constellation_taps",
    "design.constellation_taps_file": "io.taps_file",
    "design.constellation_taps_file.encode_constellation_taps": "io.taps_file:encode_taps",
    "design.constellation_taps_file.load_constellation_taps": "io:load_taps",
    "design.constellation_taps_file.save_constellation_taps": "io:save_taps",
    "design.dfe_codes": "design.codes.dfe_codes",
    "design.distance": "design.analysis.distance",
    "design.filterbank": "design.codes.filterbank",
    "design.fir_inverse": "design.analysis.fir_inverse",
    "design.isi_free": "design.codes.isi_free",
    "design.load_code": "io:load_code",
    "design.load_constellation_taps": "io:load_taps",
    "design.load_signal_set": "io:load_signal_set",
    "design.load_taps": "io:load_taps",
    "design.parmc": "design.codes.parmc",
    "design.parmc_algebraic": "design.equalizers.parmc_algebraic",
    "design.perfect": "design.equalizers.perfect",
    "design.prefilter": "design.equalizers.prefilter",
    "design.rate_codes": "design.codes.rate_codes",
    "design.rates": "design.analysis.rates",
    "design.redesign": "design.equalizers.redesign",
    "design.save_code": "io:save_code",
    "design.save_constellation_taps": "io:save_taps",
    "design.save_taps": "io:save_taps",
    "design.scalar_dfe": "design.equalizers.scalar_dfe",
    "design.signal_set_file": "io.signal_set_file",
    "design.space_time": "design.codes.space_time",
    "design.taps": "design.equalizers.taps",
    "design.taps_file": "io.taps_file",
    "design.turbo": "design.codes.turbo",
    "design.vector_ofdm": "design.codes.vector_ofdm",
    "lab.batches": "lab.runner.batches",
    "lab.cluster": "lab.runner.cluster",
    "lab.coded_error_rates": "lab.ber.coded_error_rates",
    "lab.coded_links": "lab.ber.coded_links",
    "lab.coded_receivers": "lab.ber.coded_receivers",
    "lab.error_counts": "lab.ber.error_counts",
    "lab.error_rate_plot": "lab.ber.plot",
    "lab.error_rate_report": "lab.ber.report",
    "lab.error_rates": "lab.ber.error_rates",
    "lab.receivers": "lab.ber.receivers",
    "lab.receivers.Informed": "lab.ber.receivers:GenieAided",
    "lab.required_snr": "lab.ber.required_snr",
    "lab.saved_run": "lab.runner.saved_run",
    "lab.theory": "lab.ber.theory",
    "lab.turbo_trials": "lab.ber.turbo_trials",
    "lab.vector_ofdm_fading": "lab.ber.vector_ofdm_fading",
    "lab.vector_ofdm_theory": "lab.ber.vector_ofdm_theory",
    "lab.vector_ofdm_trials": "lab.ber.vector_ofdm_trials",
    "lab.workers": "lab.runner.workers",
    "links.blind": "_factories",
    "links.coded": "links.framed",
    "links.ppm": "links.framed",
    "links.waveform.DEFAULT_OFDM": "links.precoders:DEFAULT_OFDM",
    "links.waveform.DEFAULT_PRECODER": "links.precoders:DEFAULT_PRECODER",
    "links.waveform.default_code": "links.precoders:default_code",
}

#: From the old name of a member, "module:Class.old", or of an argument, "module:function(old)",
#: "module:Class(old)" or "module:Class.method(old)", to the new name. The module is the one that
#: defines the class or function now, and * stands for any text.
RENAMED = {
    "_native:*_dfe_[cf]b.equalize": "process",
    "_native:*_mlse_?b.equalize": "process",
    "_native:*_demodulator_*.demodulate": "process",
    "_native:*_modulator_*.modulate": "process",
    "_native:*_encoder_*.encode": "process",
    "_native:*_decoder_*.decode": "process",
    "_native:adsb_receiver.demodulate": "process",
    "_native:antenna_channel_model_*.propagate": "process",
    "_native:bcjr_*.equalize": "process",
    "_native:blind_adapter_*.equalize": "process",
    "_native:ppm_blind_receiver_*.demodulate": "process",
    "_native:ppm_slicer_*.slice": "process",
    "_native:soft_bits_ff.convert": "process",
    "_native:subspace_estimator_cc.estimate": "process",
    "_native:tomlinson_harashima_modulo_*.decode": "process",
    "_native:tomlinson_harashima_precoder_*.encode": "process",
    "_native:vector_ofdm_detector_cb.equalize": "process",
    "_native:vector_prefix_remover_cc.remove": "process",
    "_native:vector_prefixer_cc.insert": "process",
    "design.codes.bounds:coding_gain_bounds_db(n)": "samples_per_block",
    "design.codes.bounds:coding_gain_bounds_db(k)": "symbols_per_block",
    "design.codes.bounds:coding_gain_bounds_db(order)": "memory",
    "design.codes.dfe_codes:*_dfe_code(n)": "samples_per_block",
    "design.codes.dfe_codes:*_dfe_code(k)": "symbols_per_block",
    "design.codes.filterbank:filterbank_precoder(block_size)": "symbols_per_block",
    "design.codes.isi_free:isi_free_code(n)": "samples_per_block",
    "design.codes.isi_free:isi_free_code(k)": "symbols_per_block",
    "design.codes.isi_free:isi_free_code(order)": "memory",
    "design.codes.parmc:array_channel(n)": "samples_per_block",
    "design.codes.parmc:is_ambiguity_resistant(order)": "resistance",
    "design.codes.parmc:pa*_code(n)": "samples_per_block",
    "design.codes.rate_codes:rate_increasing_code(n)": "samples_per_block",
    "design.codes.rate_codes:rate_increasing_code(k)": "symbols_per_block",
    "design.codes.rate_codes:rate_increasing_code(order)": "memory",
    "design.codes.rate_codes:zero_padded_rate_code(n)": "samples_per_block",
    "design.codes.search:mlse_code(n)": "samples_per_block",
    "design.codes.search:mlse_code(k)": "symbols_per_block",
    "design.codes.search:mlse_code(order)": "memory",
    "design.codes.space_time:*_space_time_code(block_length)": "samples_per_antenna",
    "design.codes.space_time:*_space_time_code(k)": "symbols_per_block",
    "design.codes.space_time:block_antenna_channel(block_length)": "samples_per_antenna",
    "design.equalizers.parmc_algebraic:required_resistance(n)": "code_rows",
    "design.polynomial_matrix:PolynomialMatrix.order": "memory",
    "design.polynomial_matrix:block_channel(n)": "samples_per_block",
    "links.blind_filterbank:blind_filterbank_receiver.equalize": "process",
    "links.parmc:parmc_receiver.equalize": "process",
    "links.unframed:UnframedEqualizer.equalize": "process",
}


def install() -> None:
    """From now on, the modules of this package have their old names as well as their new ones."""
    sys.meta_path.insert(0, _Finder())


def _resolve(target: str) -> Any:
    return pkgutil.resolve_name(f"{_PACKAGE}.{target}")


def _moved_out_of(module: str) -> dict[str, str]:
    rows = ((*old.rpartition("."), new) for old, new in MOVED.items())
    return {name: new for parent, _, name, new in rows if parent == module}


def _renamed_in(module: str) -> dict[str, str]:
    rows = ((*old.partition(":"), new) for old, new in RENAMED.items())
    return {name: new for parent, _, name, new in rows if parent == module}


def _add_renamed(module: ModuleType, row: str, new: str) -> None:
    pattern, *method, old = re.split(r"[.(]", row.removesuffix(")"))
    for name in fnmatch.filter(vars(module), pattern) or [pattern]:
        owner = getattr(module, name)
        if not row.endswith(")"):
            member = inspect.getattr_static(owner, new, None)
            is_field = not hasattr(member, "__get__")
            setattr(owner, old, property(operator.attrgetter(new)) if is_field else member)
        elif not isinstance(owner, type):
            setattr(module, name, _with_old_argument(owner, old, new))
        else:
            key = method[0] if method else "__init__"
            member = inspect.getattr_static(owner, key)
            kind: Any = type(member) if isinstance(member, classmethod | staticmethod) else None
            wrapped = _with_old_argument(member.__func__ if kind else member, old, new)
            setattr(owner, key, kind(wrapped) if kind else wrapped)


def _with_old_argument(function: Callable[..., Any], old: str, new: str) -> Callable[..., Any]:
    @functools.wraps(function)
    def call(*args: Any, **options: Any) -> Any:
        if old in options:
            if new in options:
                raise TypeError(f"{old} is the old name of {new}: give only one of them")
            options[new] = options.pop(old)
        return function(*args, **options)

    signature = inspect.signature(function)
    alias = signature.parameters[new].replace(name=old, kind=inspect.Parameter.KEYWORD_ONLY)
    parameters = sorted([*signature.parameters.values(), alias], key=lambda one: one.kind)
    vars(call)["__signature__"] = signature.replace(parameters=parameters)
    return call


class _Finder(importlib.abc.MetaPathFinder):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> importlib.machinery.ModuleSpec | None:
        name = fullname.removeprefix(f"{_PACKAGE}.")
        moved = ":" not in MOVED.get(name, ":") or _moved_out_of(name)
        if name == fullname or not (moved or _renamed_in(name)):
            return None
        spec = importlib.machinery.PathFinder.find_spec(fullname, path)
        if moved and not spec:
            spec = importlib.machinery.ModuleSpec(fullname, None)
        if spec:
            spec.loader = _Loader(name, spec.loader)
        return spec


class _Loader(importlib.abc.Loader):
    """Loads a module as usual, if it still exists, and then adds the names that it has lost."""

    def __init__(self, name: str, usual: importlib.abc.Loader | None) -> None:
        self._name, self._usual = name, usual

    def create_module(self, spec: importlib.machinery.ModuleSpec) -> ModuleType | None:
        return self._usual.create_module(spec) if self._usual else None

    def exec_module(self, module: ModuleType) -> None:
        names, lost = vars(module), _moved_out_of(self._name)
        if self._usual:
            names["__loader__"] = self._usual
            self._usual.exec_module(module)
        elif self._name in MOVED:
            successor = vars(_resolve(MOVED[self._name]))
            names.update({key: value for key, value in successor.items() if key not in names})
        for row, new in _renamed_in(self._name).items():
            _add_renamed(module, row, new)
        if not lost and self._usual:
            return

        own = names.get("__getattr__")

        def find(name: str) -> Any:  # on demand, because the new home may import this module
            if name not in lost and own:
                return own(name)
            if name not in lost:
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            return _resolve(lost[name])

        public = names.get("__all__") or [name for name in names if not name.startswith("_")]
        names["__all__"] = [*public, *(name for name, new in lost.items() if ":" in new)]
        names.update(__getattr__=find, __dir__=lambda: sorted({*names, *public, *lost}))
