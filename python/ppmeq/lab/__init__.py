"""Channel models, and error rates by simulation.

    from gnuradio.ppmeq import Waveform, lab

    study = lab.FramedStudy(Waveform.parse("ppm8"), lab.Rayleigh(4), ebn0_db=(8, 10, 12))
    rows = lab.run_study(study)

`FramedStudy` measures whole frames through the real receiver. `Study` compares equalizers for PPM
and its relatives, `CodedStudy` compares codes and precoders, and `measure` runs your own trial.
Within `long_run`, any of them uses worker processes or a cluster, and can be saved and resumed.
"""

import importlib
from typing import Any

_EXPORTS = {
    "ber.coded_error_rates": ("CodedStudy",),
    "ber.coded_links": ("CodedSettings", "DesignedCode", "Precoder"),
    "ber.engine": ("StoppingRule", "count_errors", "measure"),
    "ber.error_counts": ("ErrorCount",),
    "ber.error_rates": ("Study", "simulate"),
    "ber.frame_error_rates": ("FramedStudy",),
    "ber.receivers": ("Settings",),
    "ber.report": ("FrameRecord", "Record", "run_study"),
    "ber.turbo_trials": ("TurboCoded",),
    "ber.vector_ofdm_theory": ("VectorOfdm",),
    "channels": ("AntennaChannel", "ChannelModel", "GivenChannels", "Infrared", "Rayleigh", "Uwb"),
    "impairments": ("Impairments", "white_noise"),
    "interference": ("Bursts", "Impulses", "NoiseBand", "Tone"),
    "runner.batches": ("long_run",),
    "runner.cluster": ("dask_cluster",),
    "runner.saved_run": ("SavedRun",),
    "runner.workers": ("local_cores",),
}
__all__ = sorted(name for names in _EXPORTS.values() for name in names)


def __getattr__(name: str) -> Any:
    """Import on first use, so that a command which needs only a channel model starts quickly."""
    for module, names in _EXPORTS.items():
        if name in names:
            return getattr(importlib.import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
