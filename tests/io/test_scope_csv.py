import io
import tracemalloc

import numpy as np
import pytest
from gnuradio.ppmeq.io import RecordingReader, _csv

RATE, COUNT = 125e6, 400
TIMES = (np.arange(COUNT) - 150) / RATE
FIRST, SECOND = np.random.default_rng(5).integers(-999, 999, (2, COUNT)) / 1000


def rows(form, times=TIMES, first=FIRST):
    values = zip(times, first, np.resize(SECOND, len(first)), strict=True)
    return [form.format(n=n, t=t, us=t * 1e6, a=a, b=b) for n, (t, a, b) in enumerate(values)]


def table(header, form, *args):
    return header + "".join(row + "\n" for row in rows(form, *args))


def beside(settings, lines):
    """Settings in the first three columns."""
    padded = [*settings, *[",,"] * (len(lines) - len(settings))]
    return "".join(f"{left},{right}\r\n" for left, right in zip(padded, lines, strict=True))


@pytest.fixture
def read(tmp_path):
    def read_content(content, *args, name="a.csv", **kwargs):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        with RecordingReader(tmp_path / name, *args, **kwargs) as reader:
            samples = np.concatenate(list(reader.chunks(150)))
        assert reader.num_samples == len(samples)
        return samples, reader

    return read_content


TEKTRONIX = "Model,MDO3014\nFirmware Version,1.20\n\nSample Interval,8e-09\nRecord Length,400\n"
OLD_TEKTRONIX = ["Record Length,4.000000e+02,", "Sample Interval,8.000000e-09,", ",,", "Pt Fmt,Y,"]
SIGLENT = "Record Length,Analog:400\nSample Interval,CH1:8.000000E-09\nSerial Number,0123\n"
PLAIN = table("TIME,CH1\n", "{t:.6e},{a}")
ONE_CHANNEL = {
    "Tektronix": table(TEKTRONIX + ",\nLabel,\nTIME,CH1\n", "{t:.6e},{a}"),
    "Tektronix, times of two digits": table(TEKTRONIX + "TIME,CH1\n", "{t:.1E},{a}"),
    "Tektronix TDS": beside(OLD_TEKTRONIX, rows("{t:016.12f},{a:10.5f},")),
    "Tektronix DPO": beside(['"Record Length",400,"Points"', '"",,'], rows("{t:.8e},{a}")),
    "Tektronix, no header": table("", "{t:.5e},{a},"),
    "Rigol DS1000Z": table("X,CH1,Start,Increment,\nSequence,Volt,-1.2e-06,8e-09\n", "{n},{a},"),
    "Rigol DS1000E": table("X,CH1,\nSecond,Volt,\n", "{t:.7e},{a:.5e}, ", np.float32(TIMES)),
    "Rigol DHO, screen": table("Time(s),CH1V\n", "{t:+e},{a:+e}"),
    "Rigol DHO, memory": table("CH1V,t0 =-1.2e-06, tInc = 8.000000e-09,\n", "{a:+e},,"),
    "Keysight": table("x-axis,1\nsecond,Volt\n", "{us:+.5f}E-06,{a:+.7E}"),
    "Keysight Infiniium": table("Points:,400\nXInc:,8.0E-09\nXOrg:,-1.2E-06\nData:,\n", "{a}"),
    "Siglent": table(SIGLENT + "Source,CH1\nSecond,Value\n", "{t:.11f},{a},"),
    "Siglent, rate": table("Sample Rate,125000000.0\nSecond,Volt\n", "{t:.8f},{a}"),
    "Siglent, beside": beside(
        ["Record Length,400,", "Sample Interval,CH1:0.000000008,", "Vertical Unit,CH1:V,"],
        ["Source,CH1", "Second,Volt", *rows("{t:.11f},{a}")],
    ),
    "units row": table("Time\tChannel A\n(\xb5s)\t(V)\n\n", "{us:.5f}\t{a}").encode("cp1252"),
    "rate in a comment": table("; Samplerate: 125 MHz\nV DC\n", "{a}"),
    "savetxt": table("# time (us) volts\n", "{us:.18e} {a:.18e}"),
    "pandas": table(",time,volts\n", "{n},{t},{a}"),
    "short names": table("t,s\n", "{t},{a}"),
    "time last": table("volts,time_s\n", "{a},{t}"),
    "notes": table("time,volts,note\n", "{t},{a},ok"),
    "semicolons": PLAIN.replace(",", ";").replace(".", ","),
    "quoted": table('"TIME","CH1"\n', '"{t:.6e}","{a}"').replace(".", ","),
    "empty rows": PLAIN.replace("1\n", "1\n\n,\n"),
    "comments": PLAIN.replace("7\n", "7\n# 2 of 3\n"),
    "old Macintosh": PLAIN.replace("\n", "\r").rstrip(),
    "minus signs": PLAIN.replace("-", "\u2212"),
    **{code: PLAIN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
}


@pytest.mark.parametrize("layout", ONE_CHANNEL)
@pytest.mark.parametrize("block", [1 << 20, 301])
def test_every_layout_gives_the_same_samples_and_rate(read, monkeypatch, layout, block):
    monkeypatch.setattr(_csv, "_BLOCK", block)
    samples, reader = read(ONE_CHANNEL[layout])
    assert np.array_equal(samples, np.float32(FIRST))
    assert (reader.sample_rate, reader.real, reader.warnings) == (RATE, True, [])


@pytest.mark.parametrize(
    "content",
    [
        table("X,CH1,CH4,Start,Increment,\nSequence,Volt,Volt,0,8e-09\n", "{n},{a},{b},"),
        table(",CH2,CH4\nSecond,Volt,Volt\n", "{t:.5e},{a},{b}, "),
        table("X,CH 1 (V),CH 2 (V)\n", "{t:.9f},{a},{b}"),
        table(TEKTRONIX + "TIME,CH1,,TIME,CH2\n", "{t:e},{a},,{t:e},{b}"),
        beside(OLD_TEKTRONIX, rows("{t:e},{a},,,,,{t:e},{b}")),
    ],
    ids=range(5),
)
def test_channels_are_chosen_by_number_or_joined_as_iq(read, content):
    samples, reader = read(content)
    assert np.array_equal(samples, np.float32(FIRST))
    assert (reader.sample_rate, reader.num_channels) == (RATE, 2)
    assert "first of 2 channels" in reader.warnings[0]
    assert np.array_equal(read(content, channel=1)[0], np.float32(SECOND))
    assert np.array_equal(read(content, "cf32")[0], np.complex64(FIRST + 1j * SECOND))
    with pytest.raises(ValueError, match="no channel 2: the last is 1"):
        read(content, channel=2)


def test_columns_named_i_and_q_are_complex(read):
    samples, reader = read(table("Q,I\n", "{b},{a}"))
    assert np.array_equal(samples, np.complex64(FIRST + 1j * SECOND))
    assert (reader.sample_rate, reader.warnings) == (None, [])


@pytest.mark.parametrize("form", ["{a}", "{n},{a}"])
def test_samples_with_no_times_have_no_rate(read, form):
    samples, reader = read(table("", form))
    assert np.array_equal(samples, np.float32(FIRST))
    assert reader.sample_rate is None


@pytest.mark.parametrize("digits", [2, 3, 6])
@pytest.mark.parametrize("rate", [1e9, 123.456789e6])
def test_the_rate_is_far_more_exact_than_any_one_time(read, digits, rate):
    times = (np.arange(30000) - 4321.3) / rate
    _, reader = read(table("t,v\n", f"{{t:.{digits}e}},{{a}}", times, np.zeros(len(times))))
    assert reader.sample_rate == pytest.approx(rate, rel=0 if rate == 1e9 else 1e-6)


def test_times_in_single_precision_are_even_at_the_end_of_a_long_record(read):
    times = np.float32(0.4 + TIMES)  # in steps of 3.7 samples
    content = table("Sample Interval,8e-09\nTIME,CH1\n", "{t:.7e},{a}", times)
    assert read(content)[1].sample_rate == RATE


def test_times_that_leave_the_rate_open_are_reported(read):
    _, reader = read(table("t,v\n", "{t:.2e},{a}", 1e-4 + TIMES * 1.01))
    assert "so few digits" in reader.warnings[0]


def test_the_times_win_over_a_header_that_disagrees(read):
    _, reader = read(table("Sample Rate,1000000000.0\nSecond,Volt\n", "{t:e},{a}"))
    assert reader.sample_rate == RATE
    assert "header gives a sample rate of 1e+09" in reader.warnings[0]


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        (TIMES + (np.arange(COUNT) > 99) / RATE, "from sample 99 to 100 .* 1.6e-08 s, not 8e-09"),
        (TIMES + (np.arange(COUNT) > 397) * 1e-3, "from sample 397 to 398"),
        (np.tile(TIMES[:200], 2), "from sample 199 to 200"),
        (TIMES * (1 + 1e4 * TIMES), "uneven"),
        (TIMES[::-1], "do not increase"),
    ],
)
def test_uneven_times_are_refused_unless_the_rate_is_given(read, times, cause):
    content = table("time,volts\n", "{t:e},{a}", times)
    with pytest.raises(ValueError, match=cause):
        read(content)
    samples, reader = read(content, sample_rate=1e6)
    assert (len(samples), reader.sample_rate) == (COUNT, 1e6)
    assert "evenly spaced" in reader.warnings[0]


def test_one_missing_row_is_found_where_few_times_are_looked_at(read, monkeypatch):
    monkeypatch.setattr("gnuradio.ppmeq.io._time_axis.MAX_POINTS", 10)
    with pytest.raises(ValueError, match="uneven"):
        read(table("t,v\n", "{t:e},{a}", np.delete(TIMES, 222), FIRST[1:]))


def test_rows_without_a_sample_at_either_end_are_left_out(read):
    lines = rows("{t:e},{a}")
    lines[0], lines[-1] = (lines[n].partition(",")[0] + "," for n in (0, -1))
    samples, reader = read("Record Length,500\nx-axis,1\nsecond,Volt\n" + "\n".join(lines))
    assert np.array_equal(samples, np.float32(FIRST[1:-1]))
    assert ["no sample" in reader.warnings[0], "gives 500" in reader.warnings[1]] == [True, True]


@pytest.mark.parametrize("cell", ["", "n/a", "#DIV/0!", "about 5"])
def test_a_damaged_first_row_does_not_hide_the_unit_of_time(read, cell):
    samples, reader = read(table(f"Time (us),CH1\n{cell},0.5\n", "{us:.3f},{a}"))
    assert (len(samples), reader.sample_rate) == (COUNT, RATE)
    assert "no sample" in reader.warnings[0]


def test_thousands_marks_are_understood_in_quotes_and_else_refused(read):
    content = table('"time (ps)","volts"\n', '"{t:,.1f}","{a}"', TIMES * 1e12)
    assert read(content)[1].sample_rate == RATE
    with pytest.raises(ValueError, match="thousands marks"):
        read(content.replace('","', ";").translate(str.maketrans(",.", ".,", '"')))


def test_samples_off_the_screen_are_put_at_its_edge(read):
    values = np.r_[FIRST[:5], np.inf, -9.9e37, FIRST[7:]]
    samples, reader = read(table("TIME,CH1\n", "{t:e},{a}", TIMES, values))
    assert samples[5:7].tolist() == [samples[7:].max(), samples[7:].min()]
    assert "beyond the instrument's range" in reader.warnings[0]


def with_line(number, text):
    lines = PLAIN.splitlines()
    lines[number - 1] = text.format(t=lines[number - 1].partition(",")[0])
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (with_line(9, "{t},0.5x"), "line 9: '0.5x' is not a number"),
        (with_line(9, "{t},"), "line 9: a value is missing"),
        (with_line(9, "{t},1,234.5"), "line 9 has 3 cells"),
        (with_line(9, "TIME,CH1"), "line 9: 'TIME' is not a number"),
        ("0.5\n0.25\n#N/A\n0.5\n", "line 3: '#N/A' is not a number"),
        (table("", "{a}").replace(".", ","), "decimal comma"),
        (table("Frequency (Hz),dBV\n", "{n},{a}"), "spectrum"),
        (table("time\n", "{t:e}"), "no column of samples"),
        (table("X,CH1\nSequence,Volt\n", "{n}1,{a}"), "sample numbers skip"),
        (",".join(map(str, FIRST)), "one sample per line"),
        ("TIME,CH1\n", "no rows of numbers"),
    ],
    ids=lambda value: value if len(value) < 45 else "",
)
def test_a_bad_or_ambiguous_file_is_refused_with_the_cause(read, content, cause):
    with pytest.raises(ValueError, match=f"a.csv: .*{cause}"):
        read(content)


@pytest.mark.parametrize("name", ["a.cu8", "a.txt", "a"])
def test_text_is_never_read_as_raw_samples(read, name):
    samples, reader = read(PLAIN, "cu8", name=name)
    assert np.array_equal(samples, np.float32(FIRST))
    assert "ignoring --format cu8" in reader.warnings[0]


def test_printable_samples_are_not_taken_for_text(read):
    for low, high in ((9, 60), (32, 127), (44, 58)):
        octets = np.random.default_rng(low).integers(low, high, 5000, np.uint8)
        assert len(read(octets.tobytes(), name="a.u8")[0]) == 5000


def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(_csv, "_BLOCK", 1 << 16)
    monkeypatch.setattr(_csv, "HEAD_SIZE", 1 << 14)
    monkeypatch.setattr("gnuradio.ppmeq.io.reader._HEAD_SIZE", 1 << 14)
    (tmp_path / "a.csv").write_text(f"{0.25:60.50f}\n" * 100_000)
    tracemalloc.start()
    with RecordingReader(tmp_path / "a.csv") as reader:
        assert sum(chunk.sum() for chunk in reader.chunks()) == 25_000
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1 << 20  # a sixth of the file


def test_a_users_export_is_read_from_a_file_and_from_a_pipe(data_dir, monkeypatch):
    path = data_dir.parent / "inputs" / "scope.csv"
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(path.read_bytes())))
    expected = np.loadtxt(path, np.float32, delimiter=",", skiprows=7, usecols=1)
    for source in (path, "-"):
        with RecordingReader(source) as reader:
            assert np.array_equal(np.concatenate(list(reader.chunks())), expected)
        assert reader.sample_rate == pytest.approx(12.37 * 10e6, rel=1e-7)
