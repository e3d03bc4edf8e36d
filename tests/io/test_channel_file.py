import contextlib
import io

import numpy as np
import pytest
from gnuradio.ppmeq.io import read_channel
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

REAL = [1.0, -0.5, 0.25]
COMPLEX = [1 + 0j, -0.5 + 0.125j, -0.25j]


@pytest.fixture
def read(tmp_path):
    def read_content(content):
        path = tmp_path / "channel"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_channel(path)

    return read_content


def saved(save, *args, **kwargs):
    stream = io.BytesIO()
    save(stream, *args, **kwargs)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        "1 -0.5 0.25",
        "1,-0.5,0.25,\n",
        "1; -0.5; 0.25",
        "1\t-.5\t2.5E-1",
        "1\r\n-0.5\r\n\r\n0.25\r\n",
        "1\r-0.5\r0.25",
        "1;-0,5;0,25",
        '"1","-0.5","0.25"',
        "1 \u22120.5\u00a00.25",
        "[1, -0.5,\n 0.25]",
        "h = [1 -0.5 0.25]; % from Octave",
        "np.array([ 1.  , -0.5 ,  0.25], dtype=float32)",
        "# 3 taps\n1 # first path\n-0.5\n0.25",
        "Room 12\n\ngain\n1\n-0.5\n0.25",
        "rate = 1000\n1\n-0.5\n0.25",
        "h0,h1,h2\n1,-0.5,0.25",
        "index,value\n0,1\n1,-0.5\n2,0.25",
        ",h\n0,1\n1,-0.5\n2,0.25",
        "1\u00a0-0.5\u00a00.25".encode("cp1252"),
        "1\n-0.5\n# name: last\n# type: scalar\n0.25",
        "Verstärkung\n1\n-0.5\n0.25".encode("cp1252"),
        *("1\n-0.5\n0.25".encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        saved(np.savetxt, REAL),
        saved(np.save, REAL),
        saved(np.save, np.array([REAL], ">f4").T),
    ],
)
def test_real_taps_read_alike_however_they_were_saved(read, content):
    taps = read(content)
    assert taps.dtype == np.float64
    assert taps.tolist() == REAL


@pytest.mark.parametrize(
    "content",
    [
        "1 -0.5+0.125j -0.25j",
        "1, -0.5+0.125i, -0.25I",
        "1.0000 + 0.0000i  -0.5000 + 0.1250i   0.0000 - 0.2500i",
        "(1+0j)\n(-0.5+0.125j)\n(0+-0.25j)",
        "real,imag\n1,0\n-0.5,0.125\n0,-0.25",
        "Q;I\n0;1\n0,125;-0,5\n-0,25;0",
        "n re im\n1 1 0\n2 -0.5 0.125\n3 0 -0.25",
        "imag,real,index\n0,1,0\n0.125,-0.5,1\n-0.25,0,2",
        str(COMPLEX),
        str(np.array(COMPLEX)),
        repr(np.array(COMPLEX, np.complex64)),
        repr(list(np.array(COMPLEX))),
        saved(np.savetxt, COMPLEX),
        saved(np.savetxt, [COMPLEX], delimiter=","),
        saved(np.savetxt, np.c_[np.real(COMPLEX), np.imag(COMPLEX)], header="real imag"),
        saved(np.save, np.array(COMPLEX, np.complex64)),
    ],
)
def test_complex_taps_read_alike_however_they_were_saved(read, content):
    assert read(content).tolist() == COMPLEX


def test_a_long_array_printed_by_numpy_keeps_its_taps(read):
    taps = np.random.default_rng(4).integers(-9, 9, 60).astype(float).view(complex) / 8
    assert np.array_equal(read(str(taps)), taps)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no numbers"),
        ("0 0 0", "every tap is zero"),
        ("1 nan", "tap 1 .* NaN"),
        ("1\n0.5x\n0.2", "line 2: '0.5x' is not a number"),
        ("l.0 0.5\n0.2", "line 1: 'l.0' is not a number"),
        ("gain\nn/a\n0.5", "line 2: 'n/a' is not a number"),
        ("1\n#DIV/0!\n0.5", "line 2: '#div/0!' is not a number"),
        ("gain\nabout 1.0\n0.5", "line 2: 'about' is not a number"),
        (",1.0,0.5", "first value is missing"),
        ("1.0\n(0.5)", "could be negative"),
        ("[[1, 0], [0.5, 0.1]]", "in groups"),
        ("[1 0; 0.5 0.1]", "in groups"),
        ("1,0;-0.5+0.25j", "in groups"),
        ("real,imag\n1.0\n0.5", "lacks one of"),
        ("index,real,imag\n0,1.0,\n1,-0.5,", "lacks one of"),
        ("index,real,imag\n0,1.0,0\n1,1,234.5,0", "line 3 has 4 values"),
        ("real,imag\n1.0,0\n0.5,0\nTotal,1.5", "line 4: 'total' is not a number"),
        ("1.0\n0.5-", "'0.5-' is not a number"),
        ("1,,0.5", "value is missing"),
        ("1,0\n0,5\n0,25", "decimal comma"),
        ("0,5 0,25", "decimal comma"),
        ("1.0 0.0\n0.5 0.1", "header such as 'real,imag'"),
        ("1 0.5\n0.2", "line 2 has 1 values"),
        ("index,value\n0,1.0\n7,0.5", "several ways"),
        ("[1 0.5 ... 0.1]", "'...' is not a number"),
        (np.array(REAL).tobytes(), "not text, .npy or .mat"),
        (saved(np.save, np.ones((36, 80))), r"shape \(36, 80\)"),
        (saved(np.save, np.array([{}])), "object values"),
        (saved(np.save, REAL)[:-1], "cut short"),
        (saved(np.save, REAL)[:20], "header is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_or_ambiguous_file_is_refused_with_the_cause(read, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.text("01.,;+-eij []()\n\t#x", max_size=20))
def test_any_text_gives_usable_taps_or_a_value_error(read, text):
    with contextlib.suppress(ValueError):
        taps = read(text)
        assert taps.ndim == 1
        assert np.isfinite(taps).all()
