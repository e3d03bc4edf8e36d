"""Recordings as arrays, sigrok sessions, and the files of gqrx and of GNU Radio's meta sink."""

import gzip
import io
import lzma
import os
import threading
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio.ppmeq.cli.main import main
from gnuradio.ppmeq.io import RecordingReader, RecordingWriter
from saved_files import gnuradio_meta, mat, octave, saved, sigrok, zipped
from scipy.io import wavfile

RNG = np.random.default_rng(6)
FIRST, SECOND = RNG.integers(-999, 999, (2, 300)) / 64
IQ = FIRST + 1j * SECOND
TIMES = (np.arange(300) - 7) / 2e6
LOGIC = RNG.integers(0, 1 << 16, 300)


@pytest.fixture(autouse=True)
def in_small_pieces_and_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for module in ("_stored_array", "_zip"):
        monkeypatch.setattr(f"gnuradio.ppmeq.io.{module}.PIECE", 401)


def stored(content, name="file"):
    Path(name).write_bytes(content)
    return name


def read(path, *args, **kwargs):
    with RecordingReader(path, *args, **kwargs) as reader:
        samples = np.concatenate(list(reader.chunks(64)))
    assert reader.num_samples in (None, len(samples))
    assert samples.dtype == (np.float32 if reader.real else np.complex64)
    return samples, reader


SAVERS = {
    "npz": lambda **variables: saved(np.savez, **variables),
    "compressed npz": lambda **variables: saved(np.savez_compressed, **variables),
    "octave": octave,
    **{f"mat {v}": lambda v=v, **variables: mat(v, **variables) for v in (4, 6, 7)},
    **{f"struct {v}": lambda v=v, **variables: mat(v, s=variables | {"e": []}) for v in (6, 7)},
}
ONE_ARRAY = {
    "npy": lambda x: saved(np.save, x),
    "npy by column": lambda x: saved(np.save, np.asfortranarray(x)),
    **{name: lambda x, save=save: save(x=x) for name, save in SAVERS.items()},
}


@pytest.mark.parametrize("kind", ONE_ARRAY)
def test_an_array_gives_its_values_as_they_were_saved(kind):
    counts = np.int16(FIRST * 64)
    for values in (FIRST, FIRST[:, None].astype(">f4"), IQ, np.complex64(IQ), counts):
        samples, reader = read(stored(ONE_ARRAY[kind](values)))
        assert np.array_equal(samples, values.ravel())
        assert (reader.sample_rate, reader.warnings, reader.num_clipped) == (None, [], 0)


@pytest.mark.parametrize("kind", ONE_ARRAY)
@pytest.mark.parametrize("axis", [0, 1])
def test_a_matrix_holds_channels_and_may_start_with_their_times(kind, axis):
    name = stored(ONE_ARRAY[kind](np.stack([TIMES, FIRST, SECOND], axis)))
    samples, reader = read(name)
    assert np.array_equal(samples, FIRST)
    assert (reader.sample_rate, reader.num_channels) == (2e6, 2)
    assert np.array_equal(read(name, channel=1)[0], SECOND)
    assert np.array_equal(read(name, "cf32")[0], IQ)
    samples, reader = read(stored(ONE_ARRAY[kind](np.stack([FIRST, SECOND], axis))))
    assert np.array_equal(samples, FIRST)
    assert "first of 2 channels" in reader.warnings[0]


@pytest.mark.parametrize("kind", SAVERS)
@pytest.mark.parametrize("clock", [{"Fs": 2e6}, {"Tinterval": 5e-7}, {"t": TIMES}], ids=list)
def test_another_variable_gives_the_rate(kind, clock):
    samples, reader = read(stored(SAVERS[kind](gain=3.0, A=FIRST, **clock)))
    assert np.array_equal(samples, FIRST)
    assert reader.sample_rate == 2e6


@pytest.mark.parametrize("kind", SAVERS)
def test_one_of_several_arrays_must_be_named(kind):
    stored(SAVERS[kind](A=FIRST, B=SECOND))
    assert np.array_equal(read("file:B")[0], SECOND)
    with pytest.raises(ValueError, match=r"2 arrays .*choose one as FILE:VARIABLE"):
        read("file")
    with pytest.raises(ValueError, match="no variable 'C'"):
        read("file:C")


def test_a_scopes_structs_are_chosen_by_channel_or_by_their_full_name():
    channels = {f"Channel_{n}": {"XInc": 5e-7, "Data": x} for n, x in ((1, FIRST), (2, SECOND))}
    stored(mat(**channels))
    for name in ("file:Channel_2", "file:Channel_2.Data"):
        samples, reader = read(name)
        assert np.array_equal(samples, SECOND)
        assert reader.sample_rate == 2e6


def test_a_mat_file_may_be_larger_than_a_file_of_numbers(monkeypatch):
    monkeypatch.setattr("gnuradio.ppmeq.io._stored_array._MAX_VALUES", 10)
    assert np.array_equal(read(stored(mat(x=IQ, note="first try")))[0], IQ)


def test_sigrok_channels_are_its_logic_bits_and_then_its_analog_streams():
    stored(sigrok(LOGIC, FIRST))
    for channel, expected in enumerate([LOGIC >> 1 & 1, LOGIC >> 9 & 1, FIRST]):
        samples, reader = read("file", channel=channel)
        assert np.array_equal(samples, expected)
        assert (reader.sample_rate, reader.warnings) == (1.5e6, [])
    assert "(0 is 'D1', 1 is 'D9', 2 is 'A0')" in read("file")[1].warnings[0]


def test_gqrx_names_the_format_the_frequency_and_the_rate():
    name = "gqrx_20240131_235959_433920000_1800000_fc.raw"
    samples, reader = read(stored(np.complex64(IQ).tobytes(), name))
    assert np.array_equal(samples, IQ)
    assert (reader.sample_rate, reader.frequency) == (1.8e6, 433.92e6)


TAGS = [(0, "rx_freq", pmt.from_double(915e6)), (100, "burst", pmt.PMT_T)]


@pytest.mark.parametrize("name", ["inline", "detached", "detached.hdr"])
@pytest.mark.parametrize("values", [np.complex64(IQ), np.float32(FIRST), np.int16(FIRST * 64)])
def test_gnuradio_meta_files_give_their_samples_alone(name, values):
    gnuradio_meta(name.removesuffix(".hdr"), values, name != "inline", TAGS)
    samples, reader = read(name)
    assert np.array_equal(samples, values / (32768 if values.dtype == np.int16 else 1))
    assert (reader.sample_rate, reader.frequency, reader.warnings) == (2e6, 915e6, [])
    assert len(reader.paths) == 1 + (name != "inline")


def test_a_meta_file_whose_flowgraph_was_killed_keeps_its_last_segment():
    data = Path(gnuradio_meta("file", np.complex64(IQ))).read_bytes()
    at = data.rindex(b"bytes\x0b") + 6
    assert np.array_equal(read(stored(data[:at] + bytes(8) + data[at + 8 :]))[0], IQ)


def test_an_overflow_or_a_new_rate_in_a_meta_file_is_reported():
    later = pmt.make_tuple(pmt.from_uint64(1), pmt.from_double(0.5))
    tags = [(100, "rx_time", later), (200, "rx_rate", pmt.from_double(1e6))]
    lost, changed = read(gnuradio_meta("file", np.complex64(IQ), tags=tags))[1].warnings
    assert lost.endswith("its time jumps at sample 100")
    assert changed == "its sample rate changes at sample 200"


def sigmf_archive():
    with RecordingWriter("a.sigmf") as writer:
        writer.write(IQ)
    return Path("a.sigmf").read_bytes()


@pytest.mark.parametrize(
    "content",
    [
        lambda: saved(np.save, IQ),
        lambda: saved(np.savez, IQ),
        lambda: mat(4, x=IQ),
        lambda: mat(7, x=IQ),
        lambda: octave(x=IQ),
        lambda: Path(gnuradio_meta("meta", np.complex64(IQ))).read_bytes(),
        sigmf_archive,
    ],
)
def test_a_header_is_never_read_as_samples_whatever_the_name_or_the_pipe(content, monkeypatch):
    data = content()
    assert np.array_equal(read(stored(data, "a.cf32"), "cf32")[0], IQ)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert np.array_equal(read("-", "cf32")[0], IQ)
    os.mkfifo("fifo")

    def feed():
        with Path("fifo").open("wb", buffering=0) as stream:
            for start in range(0, len(data), 7):
                stream.write(data[start : start + 7])

    feeder = threading.Thread(target=feed)
    feeder.start()
    samples, reader = read("fifo")
    feeder.join()
    assert np.array_equal(samples, IQ)
    assert reader.has_header


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 1]) + data[at:][1:]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(bytes(99)), "compressed"),
        (lzma.compress(bytes(99)), "compressed"),
        (b"fLaC\0\0\0\x22", "FLAC; convert it to WAV"),
        (b"ID3\4\0\0", "MP3"),
        (b"\x0f\x0f:WFM#003", "Tektronix"),
        (b"MATLAB 7.3".ljust(124) + b"\0\2IM", "version 7.3"),
        (zipped({"xl/workbook.xml": ""}), "zip archive, but not"),
        (saved(np.save, IQ)[:-1], "cut short"),
        (saved(np.save, np.array([{}])), "object values"),
        (saved(np.save, np.ones((3, 4, 5))), r"shape \(3, 4, 5\)"),
        (saved(np.save, np.c_[np.delete(TIMES, 9), FIRST[1:]]), "uneven: from sample 8 to 9"),
        (mat(7, x=IQ)[:-9], "damaged or cut short"),
        (flipped(mat(7, x=IQ), -1), "damaged or cut short"),
        (mat(7, fs=1.0, note="x"), "no array of samples, only 'fs'"),
        (sigrok(LOGIC, FIRST)[:-30], "damaged"),
        (sigrok(LOGIC, FIRST, **{"logic-1-4": None}), "lacks samples"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_container_that_cannot_be_read_is_named_and_not_read_as_raw(content, cause):
    with pytest.raises(ValueError, match=f"a.cu8: .*{cause}"):
        read(stored(content, "a.cu8"), "cu8", channel=0)


def test_a_wav_file_never_looks_like_another_format():
    wavfile.write("a.wav", 44100, RNG.integers(-3, 3, 9000).astype(np.int16) * 257)
    assert read("a.wav")[1].likely_format().name == "s16"


@pytest.mark.parametrize("name", ["x.mp3", "x.FLAC", "x.csv", "x.npy", "x.mat", "x.cf32.gz"])
@pytest.mark.parametrize("options", [[], ["--format", "cs16"]])
def test_a_container_that_cannot_be_written_is_refused(capsys, name, options):
    assert main(["tx", stored(b"hello"), "-o", name, *options]) == 2
    assert "files cannot be written" in capsys.readouterr().err
    assert not Path(name).exists()


@pytest.mark.parametrize("options", [[], ["--format", "f64"]])
def test_a_users_npy_capture_gives_its_symbols(data_dir, options):
    inputs = data_dir.parent / "inputs"
    command = ["equalize", str(inputs / "capture.npy"), "--order", "4", "-o", "out"]
    known = ["--channel", stored(b"1 0.5 -0.2"), "--noise-variance", "0.003"]
    assert main([*command, *known, *options]) == 0
    assert np.array_equal(np.fromfile("out", np.uint8), np.loadtxt(inputs / "capture-symbols.txt"))
