import contextlib
import io
import json
import os
import shutil
import struct
import tarfile
import threading
import tracemalloc

import numpy as np
import pytest
import sigmf
from gnuradio.ppmeq.io import RecordingReader, SampleFormat
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.io import wavfile

PAIRS = np.random.default_rng(1).integers(-20000, 20000, (300, 2)).astype("<i2")
DATA = PAIRS.tobytes()
IQ = (PAIRS[:, 0] + 1j * PAIRS[:, 1]) / 32768


def read(path, *args, size=64, **kwargs):
    with RecordingReader(path, *args, **kwargs) as reader:
        chunks = list(reader.chunks(size))
    assert all(0 < len(chunk) <= size for chunk in chunks)
    samples = np.concatenate(chunks) if chunks else np.zeros(0)
    assert reader.num_samples in (None, len(samples))
    return samples, reader


def write_sigmf(folder, fields=(), captures=(), data=DATA, encoding="utf-8"):
    document = {"global": {"core:datatype": "ci16_le", **dict(fields)}}
    if captures:
        document["captures"] = captures
    (folder / "a.sigmf-meta").write_text(json.dumps(document), encoding)
    (folder / "a.sigmf-data").write_bytes(data)
    return folder / "a.sigmf-meta"


def chunk(tag, body, size=None):
    return (
        tag + struct.pack("<I", len(body) if size is None else size) + body + bytes(len(body) % 2)
    )


FMT = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 2, 48000, 192000, 4, 16))


def riff(*chunks, tag=b"RIFF"):
    return chunk(tag, b"WAVE" + b"".join(chunks))


@pytest.mark.parametrize("name", ["a.cs16", "A.CS16", "a.b.sc16"])
def test_the_extension_names_the_format_in_either_case(tmp_path, name):
    (tmp_path / name).write_bytes(DATA)
    assert np.array_equal(read(tmp_path / name)[0], IQ)


def test_a_file_cut_mid_sample_gives_its_whole_samples_and_a_warning(tmp_path):
    (tmp_path / "a.cs16").write_bytes(DATA[:-1])
    samples, reader = read(tmp_path / "a.cs16")
    assert np.array_equal(samples, IQ[:-1])
    assert "middle of a cs16 sample" in reader.warnings[0]


@pytest.mark.parametrize("level", [0.02, 0.2])
@pytest.mark.parametrize("name", ["cu8", "cs8", "cs16", "cs16_be", "cf32", "cf32_be", "cf64"])
def test_a_name_that_tells_nothing_is_refused_with_the_likely_format(tmp_path, name, level):
    noise = np.random.default_rng(2).normal(0, level, 20000).view(complex)
    (tmp_path / "a.bin").write_bytes(SampleFormat.parse(name).encode(noise))
    with pytest.raises(ValueError, match=rf"give --format \(it looks like {name}\)"):
        RecordingReader(tmp_path / "a.bin")


def test_an_off_air_recording_read_wrongly_is_recognised(data_dir):
    _, reader = read(data_dir / "adsb" / "modes1.bin", "cs16", size=1 << 16)
    assert reader.likely_format().name == "cu8"


def test_memory_does_not_grow_with_the_recording(tmp_path):
    with (tmp_path / "a.cf32").open("wb") as stream:
        stream.truncate(100 << 20)
    tracemalloc.start()
    with RecordingReader(tmp_path / "a.cf32") as reader:
        total = sum(len(samples) for samples in reader.chunks())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert total == (100 << 20) // 8
    assert peak < 20 << 20


@pytest.mark.parametrize("content", [DATA, riff(FMT, chunk(b"data", DATA, 0))], ids=["raw", "wav"])
def test_a_fifo_may_deliver_its_bytes_in_any_pieces(tmp_path, content):
    os.mkfifo(tmp_path / "fifo")

    def feed():
        with (tmp_path / "fifo").open("wb", buffering=0) as stream:
            for start in range(0, len(content), 7):
                stream.write(content[start : start + 7])

    feeder = threading.Thread(target=feed)
    feeder.start()
    samples, reader = read(tmp_path / "fifo", "cs16", size=2)
    feeder.join()
    assert np.array_equal(samples, IQ)
    assert reader.num_samples is None


def test_standard_input_is_cf32_unless_told_otherwise(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(IQ.astype("<c8").tobytes())))
    assert np.array_equal(read("-")[0], IQ)


@pytest.mark.parametrize(
    ("name", "stored", "rate", "frequency"),
    [
        ("sdrangel", PAIRS.astype("<i4") << 16, 30.72e6, 763e6),
        ("V16-beacon-NB-IoT-uplink", PAIRS, 640e3, 832344126),
        ("gnuradio_sink", IQ.astype("<c8"), 2e6, 1090e6),
    ],
)
def test_sigmf_is_read_as_real_programs_write_it(tmp_path, data_dir, name, stored, rate, frequency):
    shutil.copy(data_dir / "sigmf" / f"{name}.sigmf-meta", tmp_path / "a.sigmf-meta")
    stored.tofile(tmp_path / "a.sigmf-data")
    samples, reader = read(tmp_path / "a.sigmf-meta")
    assert np.array_equal(samples, IQ)
    assert (reader.sample_rate, reader.frequency, reader.warnings) == (rate, frequency, [])


def test_sigmf_channels_are_separated(tmp_path, data_dir):
    shutil.copy(data_dir / "sigmf" / "sigmf_logo.sigmf-meta", tmp_path / "a.sigmf-meta")
    PAIRS.tofile(tmp_path / "a.sigmf-data")
    first, reader = read(tmp_path / "a")
    assert np.array_equal(first, IQ.real)
    assert "first of 2 channels" in reader.warnings[0]
    assert np.array_equal(read(tmp_path / "a", channel=1)[0], IQ.imag)
    with pytest.raises(ValueError, match="no channel 2"):
        read(tmp_path / "a", channel=2)


@pytest.mark.parametrize("name", ["a", "a.sigmf-meta", "a.sigmf-data", "a.sigmf"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_sigmf_opens_by_any_of_its_names_with_only_a_datatype(tmp_path, name, encoding):
    write_sigmf(tmp_path, encoding=encoding)
    samples, reader = read(tmp_path / name)
    assert np.array_equal(samples, IQ)
    assert reader.sample_rate is None


def test_sigmf_extensions_may_be_upper_case(tmp_path):
    write_sigmf(tmp_path).rename(tmp_path / "a.SIGMF-META")
    (tmp_path / "a.sigmf-data").rename(tmp_path / "a.SIGMF-DATA")
    assert np.array_equal(read(tmp_path / "a.SIGMF-DATA")[0], IQ)


@pytest.mark.parametrize("offset", [0, 1000])
def test_sigmf_header_and_trailing_bytes_are_skipped_in_every_capture(tmp_path, offset):
    captures = [
        {"core:sample_start": offset, "core:header_bytes": 5},
        {"core:sample_start": offset + 50},
        {"core:sample_start": offset + 100, "core:header_bytes": 3},
    ]
    fields = {"core:trailing_bytes": 9, "core:offset": offset, "core:dataset": "other.dat"}
    path = write_sigmf(tmp_path, fields, captures, b"")
    (tmp_path / "other.dat").write_bytes(b"HHHHH" + DATA[:400] + b"HHH" + DATA[400:] + b"T" * 9)
    assert np.array_equal(read(path)[0], IQ)


def test_an_archive_from_the_sigmf_package_is_read_in_place(tmp_path):
    PAIRS.tofile(tmp_path / "source")
    info = {"core:datatype": "ci16_le", "core:sample_rate": 1e6}
    recording = sigmf.SigMFFile(data_file=tmp_path / "source", global_info=info)
    recording.add_capture(0)
    recording.archive(str(tmp_path / "packed.sigmf"))
    for name in ("packed.sigmf", "packed"):
        samples, reader = read(tmp_path / name)
        assert np.array_equal(samples, IQ)
        assert reader.sample_rate == 1e6


def test_an_archive_of_several_recordings_is_refused(tmp_path):
    meta = write_sigmf(tmp_path)
    with tarfile.open(tmp_path / "two.sigmf", "w") as archive:
        archive.add(meta, "a.sigmf-meta")
        archive.add(meta, "b.sigmf-meta")
    with pytest.raises(ValueError, match="2 recordings"):
        read(tmp_path / "two.sigmf")


def test_options_override_the_metadata_with_a_warning(tmp_path):
    path = write_sigmf(tmp_path, {"core:datatype": "cf32_le", "core:sample_rate": 1e6})
    samples, reader = read(path, "cs16", 2e6)
    assert np.array_equal(samples, IQ)
    assert reader.sample_rate == 2e6
    assert len(reader.warnings) == 2


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"core:datatype": None}, "core:datatype is missing"),
        ({"core:datatype": "cq15"}, "cq15"),
        ({"core:sample_rate": "fast"}, "core:sample_rate must be a number"),
        ({"core:num_channels": 10**12}, "core:num_channels must be"),
        ({"core:trailing_bytes": -1}, "core:trailing_bytes must be"),
        ({"core:dataset": "../a.dat"}, "beside the metadata"),
    ],
)
def test_bad_sigmf_metadata_is_named(tmp_path, fields, cause):
    with pytest.raises(ValueError, match=cause):
        read(write_sigmf(tmp_path, fields))


@pytest.mark.parametrize(("lost", "named"), [("meta", "data"), ("data", "meta")])
def test_half_a_sigmf_pair_names_the_other_half(tmp_path, lost, named):
    write_sigmf(tmp_path)
    (tmp_path / f"a.sigmf-{lost}").unlink()
    with pytest.raises(ValueError, match=f"sigmf-{lost}"):
        read(tmp_path / f"a.sigmf-{named}")


@pytest.mark.parametrize("stored", [PAIRS, PAIRS.astype("<i4") << 16, PAIRS / np.float32(32768)])
def test_stereo_wav_is_iq_and_mono_is_real(tmp_path, stored):
    wavfile.write(tmp_path / "stereo.WAV", 96000, stored)
    wavfile.write(tmp_path / "mono.wav", 96000, stored[:, 1].copy())
    samples, reader = read(tmp_path / "stereo.WAV")
    assert np.array_equal(samples, IQ)
    assert (reader.sample_rate, reader.warnings) == (96000, [])
    assert np.array_equal(read(tmp_path / "mono.wav")[0], IQ.imag)
    assert np.array_equal(read(tmp_path / "stereo.WAV", channel=1)[0], IQ.imag)


WAV_FILES = {
    "extra chunks": riff(
        chunk(b"auxi", bytes(165)), FMT, chunk(b"data", DATA), chunk(b"LIST", b"x")
    ),
    "length zero": riff(FMT, chunk(b"data", DATA, 0)),
    "length too short": riff(FMT, chunk(b"data", DATA, 400)),
    "length too long": riff(FMT, chunk(b"data", DATA, 10**6)),
    "length unknown": riff(FMT, chunk(b"data", DATA, 2**32 - 1)),
    "RF64": riff(
        chunk(b"ds64", struct.pack("<3QI", 0, len(DATA), 300, 0)),
        FMT,
        chunk(b"data", DATA, 2**32 - 1),
        chunk(b"LIST", bytes(20)),
        tag=b"RF64",
    ),
    "extensible 24-bit": riff(
        chunk(b"fmt ", struct.pack("<HHIIHHHHII12x", 0xFFFE, 2, 48000, 0, 6, 24, 22, 24, 3, 1)),
        chunk(b"data", b"".join(b"\0" + DATA[n : n + 2] for n in range(0, len(DATA), 2))),
    ),
    "big-endian": b"RIFX\0\0\0\0WAVEfmt "
    + struct.pack(">IHHIIHH4sI", 16, 1, 2, 48000, 192000, 4, 16, b"data", len(DATA))
    + PAIRS.astype(">i2").tobytes(),
}


@pytest.mark.parametrize("kind", WAV_FILES)
def test_wav_is_read_as_recorders_leave_it(tmp_path, kind):
    (tmp_path / "a.wav").write_bytes(WAV_FILES[kind])
    assert np.array_equal(read(tmp_path / "a.wav")[0], IQ)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.wav", DATA, "no WAV header"),
        ("a.wav", riff(FMT)[:30], "ends before"),
        ("a.wav", riff(chunk(b"data", DATA)), "no 'fmt '"),
        ("a.wav", riff(chunk(b"fmt ", struct.pack("<HH12x", 85, 2))), "not plain PCM"),
        ("a.sigmf-meta", b"{", "not JSON"),
        ("a.sigmf-meta", b"[" * 100000, "nested too deeply"),
        ("a.sigmf-meta", b"[]", "no 'global'"),
        ("a.sigmf", DATA, "SigMF archive"),
        ("a.cs16.gz", DATA, "compressed"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_container_is_named(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=cause):
        read(tmp_path / name)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(sorted(WAV_FILES)), st.integers(12, 90), st.binary(min_size=1, max_size=4))
def test_a_damaged_wav_header_never_gives_more_samples_than_bytes(tmp_path, kind, at, junk):
    content = WAV_FILES[kind]
    (tmp_path / "a.wav").write_bytes(content[:at] + junk + content[at + len(junk) :])
    with contextlib.suppress(ValueError):
        assert len(read(tmp_path / "a.wav")[0]) <= len(content)
