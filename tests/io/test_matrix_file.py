import json
import struct
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
from gnuradio import ppmeq
from gnuradio.ppmeq import design
from gnuradio.ppmeq.cli.main import main
from gnuradio.ppmeq.io import read_antenna_channel, read_channel, read_channels, read_matrix
from saved_files import MAT_HEADER, mat, mat_compressed, octave, saved

TAPS = np.array([1, -0.5 + 0.125j, -0.25j])
REAL = np.array([[1, -0.5], [0.25, 2], [0, 3]])
COMPLEX = REAL + 0.5j * REAL[::-1]
CUBE = np.arange(24).reshape(2, 4, 3) / 8 - 1j


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stored(content, name="file"):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def short(value):
    return value[:30] if isinstance(value, str) else ""


@pytest.mark.parametrize(
    "content",
    [
        "1 -0.5\n0.25 2\n0 3",
        "1,-0.5,\r\n0.25,2,\r\n0,3,\r\n,,\r\n",
        "1;-0,5\n0,25;2\n0;3",
        "1\t-0.5\r\r\n0.25\t2\r\r\n0\t3",
        "My code [v2]\n\nfirst,second\n1,-0.5 # top\n0.25,2\n% last\n0,3",
        "sep=;\na;b\n1;-0,5\n0,25;2\n0;3",
        "index,a,b\n1,1,-0.5\n2,0.25,2\n3,0,3",
        ",a,b\n0,1.0,-0.5\n1,0.25,2.0\n2,0.0,3.0",
        '"","V1","V2"\n"1",1,-0.5\n"2",0.25,2\n"3",0,3',
        "G = [1,-0.5;0.25,2;0,3];",
        "G = [\n  1 -0.5; % top\n  0.25 2\n  0 3\n];",
        "[1 -0.5]\n[0.25 2]\n[0 3]",
        "G =\n\n   1.0000  -0.5000\n   0.2500   2.0000\n        0   3.0000\n",
        str(REAL),
        repr(REAL.astype(np.float32)),
        json.dumps(REAL.tolist(), indent=2),
        *("1 -0.5\r\n0.25 2\r\n0 3".encode(code) for code in ("utf-8-sig", "utf-16", "utf-32-be")),
        saved(np.savetxt, REAL, header="made by me"),
        saved(np.save, np.asfortranarray(REAL)),
    ],
    ids=short,
)
def test_a_real_matrix_reads_alike_however_it_was_saved(content):
    matrix = read_matrix(stored(content))
    assert matrix.dtype == np.float64
    assert matrix.tolist() == REAL.tolist()


@pytest.mark.parametrize("values", [REAL, COMPLEX, CUBE, np.ones((2, 30)) / 3j, np.ones((2, 1, 1))])
@pytest.mark.parametrize(
    "save",
    [
        str,
        lambda values: str(values.tolist()),
        lambda values: "np." + repr(values),
        lambda values: mat(6, h=values),
        lambda values: mat(7, h=values),
        lambda values: octave(h=values),
        lambda values: octave(h=values).decode().replace("\n", "\r\n").encode("utf-16"),
    ],
)
def test_arrays_keep_their_axes(save, values):
    matrix = read_matrix(stored(save(values)))
    assert (matrix.shape, matrix.dtype) == (values.shape, values.dtype)
    np.testing.assert_allclose(matrix, values, atol=1e-8)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("1,1\n1,-1", [[1, 1], [1, -1]]),
        ("1,0,0\n0,1,0", [[1, 0, 0], [0, 1, 0]]),
        ("a,b\n1,0\n0,1", np.eye(2)),
        ("real,imag\n1,0\n0.5,2", [[1], [0.5 + 2j]]),
        ("1 + 2i   3 - 1i\n0 + 0i   1 + 0i", [[1 + 2j, 3 - 1j], [0, 1]]),
        (mat(4, h=COMPLEX), COMPLEX),
        (mat(7, h=np.int8([[1, -2]])), [[1, -2]]),
        (mat(7, h=np.eye(2, dtype=bool)), np.eye(2)),
        ("# name: g\n# type: diagonal matrix\n# rows: 3\n# columns: 2\n1\n1\n", np.eye(3, 2)),
        ("# name: g\n# type: float complex scalar\n(1, -2)\n", [[1 - 2j]]),
        ("# name: g\n# type: int8 matrix\n# ndims: 2\n 2 2\n 1\n 2\n 3\n 4\n", [[1, 3], [2, 4]]),
    ],
    ids=short,
)
def test_other_matrices(content, expected):
    assert np.array_equal(read_matrix(stored(content)), expected)


def test_a_big_endian_mat_file_with_doubles_stored_as_bytes():
    body = struct.pack(">4I", 6, 8, 6, 0) + struct.pack(">4I", 5, 8, 1, 3)
    body += struct.pack(">HH4s", 1, 1, b"h") + struct.pack(">HH4B", 3, 2, 7, 8, 9, 0)
    file = MAT_HEADER[:124] + b"\1\0MI" + struct.pack(">II", 14, len(body)) + body
    assert read_channel(stored(file)).tolist() == [7, 8, 9]


def with_values_of_type(kind):
    """An unknown type makes SciPy's reader index beyond a table."""
    file = bytearray(mat(6, h=REAL))
    file[176:180] = struct.pack("<I", kind)
    return bytes(file)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1,0\n0,1", "decimal comma"),
        ("a,b\n1.0,\n0.5,", "line 2: its last value is missing"),
        ("a,b\n1.0,n/a\n0.5,1", "line 2: 'n/a' is not a number"),
        ("1.0,(0.5)\n0.5,1", "could be negative"),
        ("1 2\n3", "line 2 has a row of 1 values"),
        ("[1 2;\n 3]", "line 2 has a row of 1 values"),
        ("1 0\n0 1\n\n2 0\n0 2", "one matrix or 2"),
        ("0,1\n1.0,0.5\n0.5,1.0", "values or column numbers"),
        ("index,a\n0,1.0\n5,0.5", "does not count up"),
        ("re,im,re,im\n1,0,0,1", "real and imaginary parts"),
        ("[1 1; 1 -1] / sqrt(2)", "values outside"),
        ("[1 1; 1 -1", "not closed"),
        ("[1 2; 3 4]'", "transpose"),
        ("[[[1], [2]], [[3]]]", "rows of one length"),
        ("1 2\n3 inf", r"\[1, 1\] .* infinite"),
        (saved(np.save, np.ones((2,) * 4)), "not a matrix"),
        (saved(np.savez, h=REAL), "zip archive"),
        (b"Octave-1-L\0", "binary format; save it with -text"),
        (MAT_HEADER[:124] + b"\0\2IM" + bytes(384) + b"\x89HDF", r"7\.3.*'-v7'"),
        (MAT_HEADER, "no variables"),
        (mat(7, h=np.zeros((0, 3))), "no numbers"),
        (mat(7, h={"taps": REAL}), "type 'struct'"),
        (mat(7, h=np.array([1, "x"], object)), "type 'cell'"),
        (mat(4, h="text"), "type 'char'"),
        (mat(7, h=scipy.sparse.eye(2).tocsc()), r"full\("),
        (mat(7, h=REAL)[:-3], "cut short"),
        (mat(4, h=REAL)[:-3], "cut short"),
        (with_values_of_type(0), "damaged"),
        (mat_compressed(with_values_of_type(60000)[128:]), "damaged"),
        (octave(h=REAL)[:-8], "3 values, but its header gives 6"),
        ("# name: h\n# type: double_range\n# base, limit, increment\n1 5 1\n", "'double_range'"),
    ],
    ids=short,
)
def test_a_bad_or_ambiguous_matrix_is_refused_with_the_cause(content, cause):
    with pytest.raises(ValueError, match=f"^file: .*{cause}"):
        read_matrix(stored(content))


@pytest.mark.parametrize("version", [4, 6, 7, "octave"])
def test_several_variables_are_named_and_one_can_be_chosen(version):
    variables = {"h": TAPS, "column": TAPS[:, None], "rooms": REAL}
    stored(octave(**variables) if version == "octave" else mat(version, **variables), "a.mat")
    with pytest.raises(ValueError, match=r"3 variables \('h', 'column', 'rooms'\).*FILE:VARIABLE"):
        read_channel("a.mat")
    with pytest.raises(ValueError, match="no variable 'H', only 'h', "):
        read_channel("a.mat:H")
    assert np.array_equal(read_channel("a.mat:h"), TAPS)
    assert np.array_equal(read_channel(Path("a.mat:column")), TAPS)
    assert np.array_equal(read_channels("a.mat:rooms"), REAL)


def test_a_colon_may_be_part_of_a_name():
    stored("1 2", "at 12")
    assert read_channel(stored("3 4", "at 12:30")).tolist() == [3, 4]
    with pytest.raises(ValueError, match="only MATLAB's and Octave's files have variables"):
        read_channel("at 12:45")


@pytest.mark.parametrize("content", [mat(h=CUBE), octave(h=CUBE), str(CUBE.tolist())], ids=short)
def test_antenna_channels_and_codes_with_memory_come_in_every_format(content):
    assert np.array_equal(read_antenna_channel(stored(content)), CUBE)
    assert np.array_equal(ppmeq.io.load_code("file").coefficients, CUBE)


def test_a_code_that_was_saved_on_its_side_is_refused():
    with pytest.raises(ValueError, match=r"shape \(1, 2\).*transpose it"):
        ppmeq.io.load_code(stored(saved(np.save, [1, 0.5])))


@pytest.mark.parametrize("name", ["ppm4", "biwalsh8", "simplex4", "fsk4", "biortho2"])
def test_a_signal_set_is_known_by_its_columns(name):
    wanted = design.SignalSet.parse(name)
    signals = ppmeq.io.load_signal_set(stored(saved(np.savetxt, wanted.symbols.T, fmt="%.6f")))
    assert signals.kind == wanted.kind
    np.testing.assert_allclose(signals.symbols, wanted.symbols, atol=1e-6)


def test_a_matrix_that_is_no_signal_set_is_refused():
    with pytest.raises(ValueError, match=r"file: its columns, .* are not an orthogonal"):
        ppmeq.io.load_signal_set(stored("1 1\n0 1"))


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: ("\n" + text).encode("utf-16-be"),
        lambda text: ("\ufeff" + text + "\x1a").encode("utf-8-sig"),
        lambda text: text.replace('"notes": {', '"notes": {"by": "Zo\u00eb"').encode("cp1252"),
    ],
)
def test_tap_and_code_files_survive_an_editor(resave):
    taps, coded = design.mmse_block_dfe(TAPS, 4, 6, 4, 0.1), design.zf_dfe_code(TAPS, 4, 2, 0.1)
    ppmeq.io.save_taps("taps", taps)
    ppmeq.io.save_code("code", coded.code)
    ppmeq.io.save_taps("coded", coded.taps)
    for name in ("taps", "code", "coded"):
        stored(resave(Path(name).read_text()), name)
    assert np.array_equal(ppmeq.io.load_taps("taps").forward, taps.forward)
    assert np.array_equal(ppmeq.io.load_code("code").coefficients, coded.code.coefficients)
    assert np.array_equal(ppmeq.io.load_taps("coded").forward, coded.taps.forward)


def test_a_design_is_the_same_from_files_as_from_names(capsys):
    stored(mat(h=TAPS, s=design.SignalSet.parse("biwalsh8").symbols.T), "ppm.mat")
    results = []
    for channel, waveform in (("ppm.mat:h", "ppm.mat:s"), ("1,-0.5+0.125j,-0.25j", "biwalsh8")):
        assert main(["design", "--channel", channel, "--waveform", waveform, "--json"]) == 0
        results.append(json.loads(capsys.readouterr().out))
    np.testing.assert_allclose(results[0]["forward"]["real"], results[1]["forward"]["real"])
    assert results[0]["signal_set"] == results[1]["signal_set"]


def test_a_file_is_sent_with_a_plain_code_and_received_with_its_code_file():
    ppmeq.io.save_code("code.json", REAL)
    stored("1;-0,5\r\n0,25;2\r\n0;3\r\n", "code.csv")
    assert main(["tx", "code.csv", "-o", "a.cf32", "--code", "code.csv"]) == 0
    assert main(["rx", "a.cf32", "-o", "copy", "--code", "code.json"]) == 0
    assert Path("copy").read_bytes() == Path("code.csv").read_bytes()


def test_the_file_of_a_chosen_variable_is_not_overwritten(capsys):
    stored(mat(h=TAPS, g=REAL), "a.mat")
    assert main(["design", "--channel", "a.mat:h", "-o", "a.mat"]) == 2
    assert "also the input" in capsys.readouterr().err
