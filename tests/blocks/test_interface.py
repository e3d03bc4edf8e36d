"""The forms that all blocks share: factories, alphabets, and integers that are too wide."""

import inspect
import re

import numpy as np
import pytest
from gnuradio import digital, ppmeq
from gnuradio.ppmeq import design

CHANNEL = [1, 0.3]
CODE = [[1], [1]]
TURBO = design.turbo_code(40)
SERIAL = design.serial_mmse_dfe(CHANNEL, 4, 2, 0.01)
ARGUMENTS = {
    "antenna_channel_model": (CHANNEL,),
    "bcjr": (CHANNEL, "bpsk", 1),
    "blind_adapter": (),
    "block_dfe": (4, 8, 4),
    "burst_padder": (),
    "constellation_dfe": (SERIAL,),
    "front_end": (),
    "mc_encoder": (CODE,),
    "mc_mlse": (CODE, CHANNEL, "bpsk"),
    "ppm_blind_receiver": (4,),
    "ppm_frame_demodulator": (),
    "ppm_frame_modulator": (4, 1, [1]),
    "ppm_mlse": (CHANNEL, 4),
    "ppm_modulator": (4,),
    "ppm_packet_demodulator": (4, [0, 1, 2, 2, 3, 0, 3, 3, 1, 0, 0, 2], 8),
    "ppm_slicer": (4,),
    "scalar_dfe": ("ppm4",),
    "tomlinson_harashima_modulo": (),
    "tomlinson_harashima_precoder": (CHANNEL,),
    "turbo_decoder": (TURBO, CHANNEL, "bpsk", 1),
}


def whole(block, samples):
    return np.r_[block.process(samples), block.flush() if hasattr(block, "flush") else []]


def test_every_pair_of_blocks_has_a_factory():
    stems = [name.rpartition("_")[0] for name in ppmeq.__all__ if re.search("_[bfc]{1,2}$", name)]
    assert {stem for stem in stems if stems.count(stem) == 2} == set(ARGUMENTS)


@pytest.mark.parametrize("name", ARGUMENTS)
@pytest.mark.parametrize(("options", "size"), [({}, 8), ({"real": True}, 4)])
def test_a_factory_makes_the_block_for_complex_samples_unless_real(name, options, size):
    factory = getattr(ppmeq, name)
    block = factory(*ARGUMENTS[name], **options)
    side = block.output_signature() if name.endswith("_modulator") else block.input_signature()
    assert side.sizeof_stream_item(0) == size
    assert type(block).__name__.rpartition("_")[0] == name == factory.__name__
    assert inspect.getdoc(type(block)) in factory.__doc__


@pytest.mark.parametrize(
    ("first", "options"),
    [
        (["biortho8"], {}),
        ([design.SignalSet.named("biortho", 8)], {}),
        ([], {"signal_set": "biortho8"}),
        ([], {"signal_set": design.SignalSet.named("biortho", 8)}),
        ([8], {"signal_set": "biortho"}),
    ],
)
def test_every_block_takes_a_signal_set_in_the_same_forms(first, options, rng):
    sent = rng.integers(0, 8, 3000)
    chips = np.vstack([np.eye(4), -np.eye(4)])[sent].ravel()
    assert np.array_equal(ppmeq.ppm_modulator(*first, **options).process(sent), chips)
    trained = {"num_taps_forward": 4, "num_taps_feedback": 0, "training_sequence": sent[:2000]}
    receivers = [
        ppmeq.ppm_slicer(*first, **options),
        ppmeq.ppm_mlse([1], *first, **options),
        ppmeq.block_dfe(*first, **options, **trained),
    ]
    if first != [8]:
        receivers.append(ppmeq.scalar_dfe(*first, **options, **trained))
    for receiver in receivers:
        assert np.array_equal(whole(receiver, chips)[2000:], sent[2000:])


def test_a_dfe_made_for_ppm_by_name_takes_taps_designed_for_its_order():
    taps = design.mmse_block_dfe(CHANNEL, 4, 8, 4, 0.1, delay=1)
    dfe = ppmeq.block_dfe("ppm4", 8, 4)
    dfe.set_taps(taps)
    np.testing.assert_allclose(dfe.taps().forward, taps.forward, atol=1e-6)


def test_the_soft_detector_takes_a_signal_set_by_name():
    ratios = whole(ppmeq.bcjr([1], "ppm4", 0.1), np.eye(4).ravel())
    assert list(ratios > 0) == [0, 0, 0, 1, 1, 0, 1, 1]


@pytest.mark.parametrize(
    ("first", "options", "error"),
    [
        ([], {}, TypeError),
        (["ppm8"], {"signal_set": "biortho8"}, TypeError),
        (["biortho"], {}, ValueError),
        ([4], {"signal_set": "biortho8"}, ValueError),
    ],
)
def test_a_missing_or_contradictory_signal_set_is_refused(first, options, error):
    with pytest.raises(error, match="order"):
        ppmeq.ppm_modulator(*first, **options)


QPSK = np.array([-1 - 1j, 1 - 1j, -1 + 1j, 1 + 1j]) / np.sqrt(2)


@pytest.mark.parametrize("constellation", ["qpsk", QPSK, digital.constellation_qpsk()])
def test_every_block_takes_a_constellation_in_the_same_forms(constellation, rng):
    sent = rng.integers(0, 4, 100)
    for receiver in (
        ppmeq.constellation_dfe(design.serial_mmse_dfe([1], 1, 0, 0.01), constellation),
        ppmeq.mc_mlse([[1]], [1], constellation),
        ppmeq.vector_ofdm_detector_cb(1, 1, [1], constellation),
    ):
        assert np.array_equal(whole(receiver, QPSK[sent]), sent)
    bits = whole(ppmeq.bcjr([1], constellation, 0.1), QPSK[sent]) > 0
    assert np.array_equal(bits.reshape(-1, 2) @ [2, 1], sent)


def test_the_soft_detector_learns_nothing_of_a_bit_whose_two_values_share_a_point():
    ratios = whole(ppmeq.bcjr([1], [-1, -1, 1, 1], 1, real=True), [1.0])
    assert ratios == pytest.approx([2, 0], abs=1e-3)  # 2 y / variance for the first bit


@pytest.mark.parametrize("value", [2**31, -(2**31) - 1, np.int64(2**40), 2**63, 10**30])
def test_an_integer_too_wide_for_a_block_is_a_value_error_that_quotes_it(value):
    for call in (
        lambda: ppmeq.ppm_modulator(value),
        lambda: ppmeq.block_dfe(4, 8, 4, delay=value),
        lambda: ppmeq.ppm_frame_demodulator(sps=value),
        lambda: ppmeq.turbo_decoder(TURBO, CHANNEL, "bpsk", 1).set_max_iterations(value),
    ):
        with pytest.raises(ValueError, match=f"^{value} is out of range"):
            call()


def test_a_seed_has_63_bits():
    noise = [ppmeq.antenna_channel_model([1], 1, 2**63 - n).process([0]) for n in (1, 2)]
    assert noise[0] != noise[1]
    with pytest.raises(ValueError, match="seed"):
        ppmeq.antenna_channel_model([1], 1, 2**63)
