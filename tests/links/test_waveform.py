import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from gnuradio.ppmeq import Waveform, design
from gnuradio.ppmeq.links import precoders

CODE = [[[1, 0], [1, 1j], [0, 1]], [[0, 1], [0, 0], [0, 0]]]
WAVEFORMS = [
    Waveform(),
    Waveform(rolloff=0.2),
    Waveform(16, 4, "auto", True, "biortho"),
    Waveform(4, 1, "rect", signal_set="fsk"),
    Waveform.coded(CODE),
    Waveform.coded(CODE, "bpsk"),
    Waveform.coded(2 * np.array(CODE)),
    Waveform.parse("filterbank"),
    Waveform.parse("filterbank", precoder="cp-ofdm", block_size=16, redundancy=4),
    Waveform.parse("vofdm", subcarriers=4),
    Waveform.parse("mc-ofdm", code=[[1], [1]]),
]


@pytest.mark.parametrize("waveform", WAVEFORMS, ids=lambda waveform: waveform.name)
def test_a_waveform_survives_metadata_and_pickling_and_equals_no_other(waveform):
    stored = json.loads(json.dumps(waveform.to_metadata()))
    for copy in (
        Waveform.from_metadata(stored, waveform.real),
        pickle.loads(pickle.dumps(waveform)),
    ):
        assert [other for other in WAVEFORMS if other == copy] == [waveform]
        assert hash(copy) == hash(waveform)


def test_the_metadata_has_the_keys_of_the_sigmf_extension():
    assert Waveform().to_metadata() == {"waveform": "ppm8", "sps": 2, "pulse": "rrc"}
    assert Waveform.coded([[1], [2]], "bpsk", 1, "rect").to_metadata() == {
        "waveform": "mc",
        "sps": 1,
        "pulse": "rect",
        "constellation": "bpsk",
        "code": [[[1], [2]]],
    }


def test_overrides_replace_only_their_part_of_the_metadata():
    stored = Waveform(16, 4, signal_set="walsh").to_metadata()
    assert Waveform.from_metadata(stored, order=4) == Waveform(4, 4, signal_set="walsh")
    assert Waveform.from_metadata(stored, sps=1) == Waveform(16, 1, "rect", signal_set="walsh")
    coded = Waveform.coded(CODE)
    assert Waveform.from_metadata(coded.to_metadata(), order=2) == replace(coded, order=2)


@pytest.mark.parametrize(
    ("sps", "real", "pulse"), [(2, False, "rrc"), (2, True, "rect"), (1, False, "rect")]
)
def test_the_automatic_pulse_is_rectangular_for_light(sps, real, pulse):
    assert Waveform(8, sps, "auto", real).pulse == pulse


def test_a_smaller_rolloff_narrows_the_spectrum():
    def share_beyond_the_band(rolloff):
        samples = Waveform(sps=4, rolloff=rolloff).modulator().process(bytes(range(256)))
        power = np.abs(np.fft.fft(samples)) ** 2
        return power[np.abs(np.fft.fftfreq(len(power))) > 0.65 / 4].sum() / power.sum()

    assert share_beyond_the_band(0.25) < 0.002 < 0.02 < share_beyond_the_band(1)


def test_it_gives_its_alphabet_and_its_code():
    np.testing.assert_array_equal(Waveform(4).signals.matrix, np.eye(4))
    coded = Waveform.parse("filterbank", real=True, block_size=3, redundancy=1)
    np.testing.assert_array_equal(coded.points, [-1, 1])
    np.testing.assert_allclose(coded.code.coefficients, [np.eye(4, 3)])
    assert coded.precoder == precoders.Precoder("tdma", 3, 1)


def test_an_unframed_waveform_describes_what_frames_cannot_carry():
    own = design.SignalSet("orthogonal", np.eye(3)[::-1])
    assert Waveform(3, signal_set=own, framed=False).signals is own
    assert Waveform.parse("mc", framed=False).code is None
    assert Waveform.parse("filterbank", precoder="matched", framed=False).code is None
    with pytest.raises(ValueError, match="cannot be sent in frames"):
        Waveform.parse("ppm6", framed=False).modulator()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("ppm6", {}, "power of two"),
        ("ppm", {}, "as in ppm8"),
        ("ppm8", {"order": 4}, "order 4 does not go with ppm8"),
        ("ppm8", {"constellation": "bpsk"}, "constellation does not go with ppm8"),
        ("vofdm", {"block_size": 4}, "block_size does not go with vofdm"),
        ("filterbank", {"order": 8}, "2 .BPSK. or 4"),
        ("filterbank", {"precoder": "matched"}, "needs the channel"),
        ("filterbank", {"code": CODE, "redundancy": 1}, "with filterbank and a code"),
        ("fsk4", {"real": True}, "needs complex samples"),
    ],
)
def test_a_contradiction_is_refused(name, options, message):
    with pytest.raises(ValueError, match=message):
        Waveform.parse(name, **options)
