"""One function for each pair of blocks that differ only in the type of their samples."""

import inspect
import re
from typing import Any, Protocol, TypeVar, cast

from . import _native

_Block_co = TypeVar("_Block_co", covariant=True)


class Factory(Protocol[_Block_co]):
    """Passes its arguments to the block for complex samples or, if `real`, for float samples."""

    def __call__(self, *args: Any, real: bool = False, **options: Any) -> _Block_co: ...


def _factory(complex_block: type[_Block_co], real_block: type) -> Factory[_Block_co]:
    def make(*args: Any, real: bool = False, **options: Any) -> Any:
        return (real_block if real else complex_block)(*args, **options)

    name = make.__name__ = make.__qualname__ = complex_block.__name__.rpartition("_")[0]
    calls = re.findall(r"__init__\(self: [\w.]+, (.*)\) ->", complex_block.__init__.__doc__ or "")
    make.__doc__ = (
        f"{inspect.getdoc(complex_block)}\n"
        f"real: whether samples are floats. The block is then a `{real_block.__name__}`, and\n"
        f"    otherwise a `{complex_block.__name__}`.\n"
    ) + "".join(f"\n{name}({call}, real: bool = False)" for call in calls)
    return cast(Factory[_Block_co], make)


antenna_channel_model = _factory(_native.antenna_channel_model_cc, _native.antenna_channel_model_ff)
bcjr = _factory(_native.bcjr_cf, _native.bcjr_ff)
blind_adapter = _factory(_native.blind_adapter_cf, _native.blind_adapter_ff)
block_dfe = _factory(_native.block_dfe_cb, _native.block_dfe_fb)
burst_padder = _factory(_native.burst_padder_cc, _native.burst_padder_ff)
constellation_dfe = _factory(_native.constellation_dfe_cb, _native.constellation_dfe_fb)
front_end = _factory(_native.front_end_cc, _native.front_end_ff)
mc_encoder = _factory(_native.mc_encoder_cc, _native.mc_encoder_ff)
mc_mlse = _factory(_native.mc_mlse_cb, _native.mc_mlse_fb)
ppm_blind_receiver = _factory(_native.ppm_blind_receiver_cb, _native.ppm_blind_receiver_fb)
ppm_frame_demodulator = _factory(_native.ppm_frame_demodulator_c, _native.ppm_frame_demodulator_f)
ppm_frame_modulator = _factory(_native.ppm_frame_modulator_c, _native.ppm_frame_modulator_f)
ppm_mlse = _factory(_native.ppm_mlse_cb, _native.ppm_mlse_fb)
ppm_modulator = _factory(_native.ppm_modulator_bc, _native.ppm_modulator_bf)
ppm_packet_demodulator = _factory(
    _native.ppm_packet_demodulator_c, _native.ppm_packet_demodulator_f
)
ppm_slicer = _factory(_native.ppm_slicer_cb, _native.ppm_slicer_fb)
scalar_dfe = _factory(_native.scalar_dfe_cb, _native.scalar_dfe_fb)
tomlinson_harashima_modulo = _factory(
    _native.tomlinson_harashima_modulo_cc, _native.tomlinson_harashima_modulo_ff
)
tomlinson_harashima_precoder = _factory(
    _native.tomlinson_harashima_precoder_cc, _native.tomlinson_harashima_precoder_ff
)
turbo_decoder = _factory(_native.turbo_decoder_cb, _native.turbo_decoder_fb)

# Release 0.1 gave this one a signature, which `inspect` still reports.
vars(ppm_blind_receiver)["__text_signature__"] = "(order, sps=1, *, real=False, **options)"

__all__ = [
    name
    for name, made in vars().copy().items()
    if inspect.isfunction(made) and name[0] != "_" and made.__module__ == __name__
]
