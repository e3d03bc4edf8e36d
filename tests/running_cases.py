"""For each C++ block: how to make it, what to feed it, and the arguments of its methods."""

from dataclasses import dataclass, field

import mode_s_signals
import numpy as np
import pmt
from flowgraphs import pdu
from gnuradio import ppmeq
from gnuradio.ppmeq import _native, design

CHANNEL = [1, 0.5]
CODE = np.array([[[1.0], [0.5]]])
PULSE = [1.0, 1.0]
TRAINING = [0, 1] * 20
TRAINING_TAG = "train"

CASES = {}


@dataclass
class Case:
    """`calls` has the one argument of each method that takes one, and `messages` one per port."""

    block: object
    stream: np.ndarray | None
    calls: dict = field(default_factory=dict)
    messages: dict = field(default_factory=dict)


def case(*names):
    """Registers a function of (the block's class, noise of its input type) under each name."""

    def register(function):
        CASES.update(dict.fromkeys(names, function))
        return function

    return register


def make_case(name, rng):
    noise = rng.standard_normal(4096, np.float32)
    if name.rpartition("_")[2].startswith("c"):
        noise = noise.view(np.complex64)
    return CASES[name](getattr(_native, name), noise)


def vector(values):
    return pmt.to_pmt(np.ravel(values).astype(np.float32))


def bits(noise):
    return (noise.real > 0).astype(np.uint8)


def pulses(noise):
    """A stream of 4-PPM."""
    symbols = np.random.default_rng(1).integers(0, 4, len(noise))
    return (np.eye(4)[symbols].ravel() + 0.02 * np.tile(noise, 4)).astype(noise.dtype)


@case("bits_to_symbols_bb", "symbols_to_bits_bb")
def _(block, noise):
    return Case(block(4), bits(noise))


@case("diff_sign_encoder_bb", "diff_sign_decoder_bb")
def _(block, noise):
    return Case(block(4), bits(noise), {"process": bits(noise)})


@case("ppm_modulator_bf", "ppm_modulator_bc")
def _(block, noise):
    return Case(block(4), bits(noise), {"process": bits(noise)})


@case("ppm_slicer_fb", "ppm_slicer_cb")
def _(block, noise):
    return Case(block(4), noise, {"process": noise})


@case("tuner_ff", "tuner_cc")
def _(block, noise):
    return Case(block(2.4, 1), noise, {"process": noise})


@case("tuner_fc", "tuner_cf")
def _(block, noise):
    return Case(block(1, 2.4, input_carrier=0.2, output_carrier=0.5), noise, {"process": noise})


@case("burst_padder_ff", "burst_padder_cc")
def _(block, noise):
    return Case(block(), noise)


def dfe_case(block, samples, taps, messages=()):
    calls = {
        "set_taps": taps,
        "set_algorithm": "lms",
        "set_step_size": 0.1,
        "set_tracking_step_size": 0.01,
        "set_forgetting_factor": 0.99,
        "set_adapt_after_training": True,
        "set_training_sequence": TRAINING,
        "process": samples[:256],
    }
    options = {"training_sequence": TRAINING, "training_start_tag": TRAINING_TAG}
    return Case(block(taps=taps, algorithm="lms", **options), samples, calls, dict(messages))


@case("block_dfe_fb", "block_dfe_cb")
def _(block, noise):
    taps = design.mmse_block_dfe(CHANNEL, 4, 8, 4, 0.1)
    return dfe_case(block, pulses(noise), taps, {"taps": ppmeq.taps_to_pmt(taps)})


@case("scalar_dfe_fb", "scalar_dfe_cb")
def _(block, noise):
    return dfe_case(block, pulses(noise), design.mmse_scalar_dfe(CHANNEL, "ppm4", 8, 2, 0.1))


@case("constellation_dfe_fb", "constellation_dfe_cb")
def _(block, noise):
    return dfe_case(block, noise, design.serial_mmse_dfe(CHANNEL, 4, 1, 0.1))


@case("acquiring_dfe_cb")
def _(block, noise):
    # The gain changes from each segment to the next, so the block keeps acquiring.
    code = np.array([[[1.0], [0], [0]], [[0], [1], [0]]])
    sent = np.convolve(np.kron(np.sign(noise.real[:1024]), [1, 0, 0]), code.ravel())[:3072]
    samples = (sent * np.repeat([1, 4] * 4, 384)).astype(np.complex64)
    solver = _native._ParmcAcquisition(code, 1, 1, 1, 128, [-1, 1], [])
    calls = {"set_tracking_step_size": 0.01, "process": samples[:384]}
    return Case(block(solver, 0.02), samples, calls)


@case("subspace_estimator_cc")
def _(block, noise):
    precoder = np.eye(3, 2)
    sent = (np.sign(noise.real).reshape(-1, 2) @ precoder.T).ravel()
    samples = np.convolve(sent, CHANNEL)[: len(sent)].astype(np.complex64)
    return Case(block(precoder[None], 1, num_blocks=64), samples, {"process": samples[:384]})


@case("soft_bits_ff")
def _(block, noise):
    taps = design.mmse_block_dfe(CHANNEL, 4, 8, 4, 0.1)
    calls = {"set_scale": 2.0, "set_taps": taps, "process": noise[:64].reshape(-1, 4)}
    return Case(block(4, taps=taps, max_paths=2), noise, calls, {"taps": ppmeq.taps_to_pmt(taps)})


@case("front_end_ff", "front_end_cc")
def _(block, noise):
    samples = (noise + 10 * np.cos(np.pi / 4.7 * np.arange(len(noise)))).astype(noise.dtype)
    return Case(block(1), samples, {"process": samples[:256], "found": 1000})


@case("blind_adapter_ff", "blind_adapter_cf")
def _(block, noise):
    algorithm = "whitened" if np.iscomplexobj(noise) else "gradient"  # which uses the step
    calls = {"set_step_size": 0.1, "process": noise[:256]}
    return Case(block(4, algorithm=algorithm), pulses(noise), calls)


@case("ppm_blind_receiver_fb", "ppm_blind_receiver_cb")
def _(block, noise):
    samples = pulses(noise)
    calls = {"set_step_size": 0.01, "process": samples[:4]}
    return Case(block(4, num_taps=4, delay_spread=2), samples, calls)


@case("ppm_frame_modulator_f", "ppm_frame_modulator_c")
def _(block, noise):
    calls = {"set_amplitude": 0.5, "process": b"direct"}
    return Case(block(4, 2, PULSE), None, calls, {"pdus": pdu(b"queued")})


@case("ppm_frame_demodulator_f", "ppm_frame_demodulator_c")
def _(block, noise):
    real = noise.dtype == np.float32
    modulator = ppmeq.ppm_frame_modulator_f if real else ppmeq.ppm_frame_modulator_c
    burst = modulator(4, 2, PULSE).process(b"payload")
    calls = {"set_sample_rate": 1e6, "process": burst}
    return Case(block(4, 2, delay_spread=2), burst + np.resize(noise, len(burst)) / 100, calls)


@case("ppm_packet_demodulator_f", "ppm_packet_demodulator_c")
def _(block, noise):
    sent = np.random.default_rng(1).integers(0, 4, 300)
    samples = np.eye(4, dtype=noise.dtype)[sent].ravel() + np.resize(noise, 1200) / 100
    return Case(block(4, sent[:32], 16, 1, delay_spread=2), samples, {"process": samples})


@case("adsb_receiver")
def _(block, noise):
    rng = np.random.default_rng(1)
    samples = mode_s_signals.traffic(rng, mode_s_signals.random_frames(rng, 2), 2e6, 25, gap=2000)
    return Case(block(2e6, True), samples.astype(np.complex64), {"process": samples, "skip": 5})


def trellis_case(block, noise):
    calls = {
        "set_channel": CHANNEL,
        "set_code": CODE,
        "set_noise_variance": 0.5,
        "process": noise[:256],
    }
    return Case(block, noise, calls, {"channel": vector(CHANNEL), "code": vector(CODE)})


@case("ppm_mlse_fb", "ppm_mlse_cb")
def _(block, noise):
    return trellis_case(block(CHANNEL, 2), noise)


@case("mc_mlse_fb", "mc_mlse_cb")
def _(block, noise):
    return trellis_case(block(CODE, CHANNEL, [-1, 1]), noise)


@case("bcjr_ff", "bcjr_cf")
def _(block, noise):
    return trellis_case(block(CHANNEL, [-1, 1], 0.5), noise)


@case("turbo_encoder_bb")
def _(block, noise):
    return Case(block(design.turbo_code(16)), bits(noise), {"process": bits(noise)[:16]})


@case("turbo_decoder_fb", "turbo_decoder_cb")
def _(block, noise):
    turbo = design.turbo_code(16, feedback=7, forward=5)
    made = trellis_case(block(turbo, CHANNEL, [-1, 1], 0.5, max_iterations=1), noise)
    made.calls |= {"set_max_iterations": 2, "process": noise[: made.block.samples_per_frame()]}
    return made


@case("mc_encoder_ff", "mc_encoder_cc")
def _(block, noise):
    code = np.concatenate([CODE, CODE])
    return Case(block(code), noise, {"set_code": code, "process": noise}, {"code": vector(code)})


@case("antenna_channel_model_ff", "antenna_channel_model_cc")
def _(block, noise):
    calls = {"set_channel": CODE, "set_noise_variance": 0.2, "process": noise}
    return Case(block(CODE, 0.1), noise, calls, {"channel": vector(CODE)})


@case("tomlinson_harashima_precoder_ff", "tomlinson_harashima_precoder_cc")
def _(block, noise):
    calls = {"set_channel": CHANNEL, "process": noise}
    return Case(block(CHANNEL), noise, calls, {"channel": vector(CHANNEL)})


@case("tomlinson_harashima_modulo_ff", "tomlinson_harashima_modulo_cc")
def _(block, noise):
    return Case(block(), noise, {"set_first_tap": 2.0, "process": noise})


@case("vector_prefixer_cc", "vector_prefix_remover_cc")
@case("vector_ofdm_modulator_cc", "vector_ofdm_demodulator_cc")
def _(block, noise):
    return Case(block(4, 2, 1), noise, {"process": noise[:72]})


@case("vector_ofdm_detector_cb")
def _(block, noise):
    return trellis_case(block(4, 2, [1, 0.25], [-1, 1], noise_variance=0.1), noise)
