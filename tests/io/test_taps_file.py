import json

import numpy as np
import pytest
from gnuradio import ppmeq
from gnuradio.ppmeq import design

VERSION_1 = """{"format": "ppmeq-taps", "version": 1, "kind": "block_dfe", "sps": 1, "delay": 0,
"signal_set": null, "forward": [[-0.5, 0.5], [0.5, -0.5]], "feedback": [[-1, 1]], "bias": [0, 0],
"error_covariance": null}"""


@pytest.mark.parametrize(
    ("channel", "feedback", "options"),
    [
        ([1, 0.5], 4, {}),
        ([1, 0.5j], 0, {"decision": "largest", "sps": 2}),
        ([1, 0.5], 4, {"signal_set": "fsk"}),
        ([1, 0.5], 3, {"signal_set": "biwalsh"}),
    ],
)
def test_taps_come_back_exactly(tmp_path, channel, feedback, options):
    taps = design.mmse_block_dfe(channel, 4, 8, feedback, 0.01, **options)
    ppmeq.io.save_taps(tmp_path / "taps.json", taps)
    loaded = ppmeq.io.load_taps(tmp_path / "taps.json")
    for name in ("forward", "feedback", "bias", "error_covariance", "delay", "sps", "mse", "order"):
        assert np.array_equal(getattr(loaded, name), getattr(taps, name)), name
    assert loaded.forward.dtype == taps.forward.dtype
    if "signal_set" in options:
        assert np.array_equal(loaded.signal_set.symbols, taps.signal_set.symbols)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_version_1_file_cancels_the_echo_that_it_was_written_for(tmp_path, rng, encoding):
    (tmp_path / "taps.json").write_text(VERSION_1, encoding)
    sent = rng.integers(0, 2, 100)
    chips = np.eye(2)[sent].ravel()
    chips[2::2] += 2 * chips[1:-1:2]
    dfe = ppmeq.block_dfe(ppmeq.io.load_taps(tmp_path / "taps.json"), real=True)
    assert np.array_equal(dfe.process(chips), sent)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "version 2"),
        ({"format": "other"}, "not a tap file"),
        ({"kind": "mc"}, "kind 'mc'"),
        ({"delay": 0.5}, "delay must be a whole number"),
        ({"sps": True}, "sps must be a whole number"),
        ({"forward": [[1, 2], [3]]}, "forward must hold only numbers"),
        ({"forward": [["1", "2"]]}, "forward must hold only numbers"),
        ({"forward": {"real": [[1, 2]]}}, "forward.imag is missing"),
        ({"forward": []}, "forward must be a list of rows"),
        ({"bias": [0, float("nan")]}, "bias must be finite"),
        ({"feedback": [[1, 2, 3]]}, "feedback must have 2 columns"),
        ({"error_covariance": [[1, 0]]}, "error_covariance must have 2 rows"),
        ({"signal_set": "ppm"}, "signal_set must be"),
        ({"mse": -1}, "mse must be"),
        (VERSION_1[:-20], "not JSON: line 3"),
        (VERSION_1.replace('"sps"', '"delay"'), "'delay' is given twice"),
        ("[]", "not a tap file"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_faulty_file_is_refused_with_its_name_and_the_cause(tmp_path, change, cause):
    text = change if isinstance(change, str) else json.dumps(json.loads(VERSION_1) | change)
    (tmp_path / "taps.json").write_text(text)
    with pytest.raises(ValueError, match=f"taps.json: .*{cause}"):
        ppmeq.io.load_taps(tmp_path / "taps.json")


@pytest.mark.parametrize("feedback", [0, 3])
def test_scalar_taps_come_back_exactly(tmp_path, feedback):
    taps = design.mmse_scalar_dfe([1, 0.5j], "biortho4", 6, feedback, 0.01, sps=2)
    ppmeq.io.save_taps(tmp_path / "taps.json", taps)
    loaded = ppmeq.io.load_taps(tmp_path / "taps.json")
    assert isinstance(loaded, design.ScalarDfeTaps)
    for name in ("forward", "feedback", "delay", "sps", "mse"):
        assert np.array_equal(getattr(loaded, name), getattr(taps, name)), name
    assert np.array_equal(loaded.signal_set.symbols, taps.signal_set.symbols)


def test_the_argument_order_of_release_0_1_writes_the_same_file(tmp_path):
    taps = design.mmse_block_dfe([1, 0.5], 4, 8, 4, 0.01)
    ppmeq.io.save_taps(tmp_path / "new", taps)
    ppmeq.io.save_taps(taps, tmp_path / "old")
    ppmeq.io.save_taps(taps, path=tmp_path / "mixed")
    ppmeq.io.save_taps(taps=taps, path=tmp_path / "named")
    for name in ("old", "mixed", "named"):
        assert (tmp_path / name).read_bytes() == (tmp_path / "new").read_bytes()


def test_notes_are_stored_with_taps_and_codes(tmp_path):
    ppmeq.io.save_taps(tmp_path / "t", design.zf_block_dfe([1], 2), {"site": "roof"})
    ppmeq.io.save_code(tmp_path / "c", [[1]], {"site": "roof"})
    for name in "tc":
        assert json.loads((tmp_path / name).read_text())["notes"] == {"site": "roof"}


def test_a_complex_array_survives_json():
    values = np.array([[0.1 + 1e-300j, -2], [3j, 1 / 3]])
    text = json.dumps(ppmeq.io.array_to_json(values))
    assert json.loads(text)["imag"] == [[1e-300, 0], [3, 0]]
    assert np.array_equal(ppmeq.io.array_from_json(json.loads(text)), values)
