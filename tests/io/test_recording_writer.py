import json
import os
import resource
import stat
import struct
import wave

import numpy as np
import pytest
import sigmf
from gnuradio.ppmeq.io import OutputFile, RecordingReader, RecordingWriter, SampleFormat, _wav
from scipy.io import wavfile

IQ = np.random.default_rng(3).uniform(-0.9, 0.9, 602).astype(np.float32).view(np.complex64)


def write(path, samples, *args, **kwargs):
    with RecordingWriter(path, *args, **kwargs) as writer:
        writer.write(samples[:100])
        writer.write(samples[100:])


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.filterwarnings("error:.*extension")
@pytest.mark.parametrize("name", ["a", "a.sigmf-meta", "a.sigmf-data", "a.sigmf"])
@pytest.mark.parametrize("kind", ["cf32", "cf64", "cs16", "cs16_be", "cs8", "cu8", "f32", "s16"])
def test_the_sigmf_package_accepts_and_reads_what_is_written(tmp_path, name, kind):
    samples = IQ if kind[0] == "c" else IQ.real
    write(tmp_path / name, samples, kind, 2e6, frequency=915e6, link_settings={"sps": 2})
    recording = sigmf.fromfile(str(tmp_path / (name if name == "a.sigmf" else "a.sigmf-meta")))
    recording.validate()
    assert recording.get_global_field("core:sample_rate") == 2e6
    assert recording.get_global_field("ppmeq:sps") == 2
    assert recording.get_captures()[0]["core:frequency"] == 915e6
    # The package puts the zero of unsigned types at 128, half a step from a converter's 127.5.
    tolerance = 1.5 / 128 if kind.endswith("8") else 1 / 32768
    np.testing.assert_allclose(recording.read_samples(), samples, atol=tolerance)
    with RecordingReader(tmp_path / name) as reader:
        np.testing.assert_allclose(next(reader.chunks()), samples, atol=tolerance)
        assert reader.link_settings == {"sps": 2}


@pytest.mark.parametrize(("kind", "scale"), [(None, 32768), ("cf32", 1), ("cs24", 2**31)])
def test_scipy_reads_iq_wav_as_two_channels(tmp_path, kind, scale):
    write(tmp_path / "a.wav", IQ, kind, 250e3)
    rate, stored = wavfile.read(tmp_path / "a.wav")
    assert rate == 250000
    np.testing.assert_allclose((stored[:, 0] + 1j * stored[:, 1]) / scale, IQ, atol=1 / 32768)


def test_real_wav_has_one_channel_and_an_even_length(tmp_path):
    write(tmp_path / "a.wav", IQ.real, "u8", 48e3)
    with wave.open(str(tmp_path / "a.wav")) as stream:
        assert (stream.getnchannels(), stream.getnframes()) == (1, 301)
    assert (tmp_path / "a.wav").stat().st_size % 2 == 0


def test_wav_beyond_4_gib_becomes_rf64(tmp_path):
    size, kind = 5 << 30, SampleFormat.parse("cs16")
    header = _wav.header(kind, 2e6, size)
    assert len(header) == len(_wav.header(kind, 2e6, None))
    expected = (b"RF64", 2**32 - 1, b"WAVE", b"ds64", 28, len(header) - 8 + size, size, size // 4)
    assert struct.unpack_from("<4sI4s4sI3Q", header) == expected


@pytest.mark.parametrize(
    ("name", "kind", "rate", "cause"),
    [
        ("a.bin", None, 1e6, "give --format"),
        ("a.cs8", "cs16", 1e6, "says cs8, not cs16"),
        ("a.wav", None, None, "needs a sample rate"),
        ("a.wav", None, 1000.5, "whole sample rate"),
        ("a.wav", "cs8", 1e6, "WAV cannot hold cs8"),
        ("a.sigmf-meta", "cs24", 1e6, "SigMF cannot hold cs24"),
    ],
)
def test_an_impossible_recording_is_refused_and_leaves_nothing(tmp_path, name, kind, rate, cause):
    with pytest.raises(ValueError, match=cause):
        RecordingWriter(tmp_path / name, kind, rate)
    assert names(tmp_path) == []


@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.sigmf", "a.wav", "a.f32"])
def test_a_failed_job_leaves_the_old_recording(tmp_path, name):
    write(tmp_path / name, IQ.real, "f32", 1e6)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(ValueError, match="complex"):
        write(tmp_path / name, IQ, "f32", 2e6)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_recording_is_valid_after_the_disk_fills(tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    writer = RecordingWriter(tmp_path / "a", "cf32", 1e6)
    writer.write(IQ)
    resource.setrlimit(resource.RLIMIT_FSIZE, (IQ.nbytes + 13, limits[1]))
    try:
        with pytest.raises(OSError, match=r"a\.sigmf-data"):
            writer.write(IQ)
        writer.commit()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert np.array_equal(sigmf.fromfile(str(tmp_path / "a.sigmf-meta")).read_samples(), IQ)


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_the_input_is_refused_as_output_under_any_name(tmp_path, link):
    (tmp_path / "in").write_bytes(b"precious")
    link(tmp_path / "in", tmp_path / "a.sigmf-data")
    with pytest.raises(ValueError, match="also the input"):
        RecordingWriter(tmp_path / "a", inputs=[tmp_path / "in"])
    assert names(tmp_path) == ["a.sigmf-data", "in"]


def test_replacing_follows_a_link_and_keeps_the_mode(tmp_path):
    (tmp_path / "file").write_bytes(b"old")
    (tmp_path / "file").chmod(0o640)
    (tmp_path / "link").symlink_to("file")
    with OutputFile(tmp_path / "link") as output:
        output.write(b"new")
        assert (tmp_path / "file").read_bytes() == b"old"
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "file").read_bytes() == b"new"
    assert stat.S_IMODE((tmp_path / "file").stat().st_mode) == 0o640


def test_a_fifo_is_written_in_place(tmp_path):
    os.mkfifo(tmp_path / "fifo")
    descriptor = os.open(tmp_path / "fifo", os.O_RDONLY | os.O_NONBLOCK)
    write(tmp_path / "fifo", IQ)
    assert os.read(descriptor, 1 << 16) == IQ.tobytes()
    os.close(descriptor)
    assert names(tmp_path) == ["fifo"]
    assert (tmp_path / "fifo").is_fifo()


def test_an_open_descriptor_is_appended_to_and_not_replaced(tmp_path):
    with (tmp_path / "log").open("ab", buffering=0) as stream:
        stream.write(b"one ")
        with OutputFile(f"/dev/fd/{stream.fileno()}") as output:
            output.write(b"two")
    assert (tmp_path / "log").read_bytes() == b"one two"


def test_an_error_names_the_output_and_not_a_temporary_file(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"folder does not exist.*nowhere/out"):
        OutputFile(tmp_path / "nowhere" / "out")


@pytest.mark.parametrize(
    ("settings", "version"),
    [({"sps": 2}, "1.0.0"), ({"sps": 4.8}, "1.1.0"), ({"sps": 2, "fec": "1/2"}, "1.1.0")],
)
def test_the_extension_has_the_least_version_that_knows_its_fields(tmp_path, settings, version):
    with RecordingWriter(tmp_path / "a.sigmf-meta", link_settings=settings) as writer:
        writer.write(np.zeros(4, np.complex64))
    (extension,) = json.loads((tmp_path / "a.sigmf-meta").read_text())["global"]["core:extensions"]
    assert extension["version"] == version
