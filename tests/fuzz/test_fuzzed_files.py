"""A damaged file is read, or is refused in one line that starts with its name."""

import json
import tarfile
import zipfile
from io import BytesIO

import numpy as np
import pytest
from gnuradio import ppmeq
from gnuradio.ppmeq import design, io
from gnuradio.ppmeq.cli.main import main
from gnuradio.ppmeq.io import _wav
from gnuradio.ppmeq.io.code_file import encode_code
from gnuradio.ppmeq.io.taps_file import encode_taps
from gnuradio.ppmeq.lab.runner.saved_run import SavedRun, _checksum
from mutations import (
    damaged_bytes,
    damaged_document,
    damaged_json,
    damaged_text,
    success_or_one_line,
    variants,
)
from saved_files import (
    MAT_HEADER,
    gnuradio_meta,
    mat,
    mat_compressed,
    octave,
    saved,
    sigrok,
    tar_member,
    zipped,
)

TAPS = np.array([1, -0.5 + 0.125j, 0.25j])
CUBE = np.arange(1.0, 13).reshape(2, 3, 2)
SAMPLES = bytes(range(256))
META = {
    "global": {
        "core:datatype": "ci16_le",
        "core:sample_rate": 2e6,
        "core:num_channels": 2,
        "core:offset": 3,
        "core:trailing_bytes": 8,
        "core:dataset": "a.sigmf-data",
    },
    "captures": [
        {"core:sample_start": 3, "core:header_bytes": 8, "core:frequency": 1e9},
        {"core:sample_start": 9, "core:header_bytes": 16},
    ],
}


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def fuzz(tmp_path):
    def run(readers, mutate, original, count, name="file"):
        for data in variants(mutate, original, count):
            (tmp_path / name).write_bytes(data)
            for read in readers:
                with success_or_one_line(data):
                    read(name)

    return run


def usable(read):
    def checked(path):
        values = read(path)
        assert values.size
        assert values.dtype in (np.float64, np.complex128)
        assert np.isfinite(values).all()

    return checked


NUMBER_READERS = [usable(io.read_channels), usable(io.read_matrix)]


def damaged_then_compressed(original, rng):
    return mat_compressed(damaged_bytes(original[len(MAT_HEADER) :], rng))


def damaged_after_the_title(original, rng):
    return original[:120] + damaged_bytes(original[120:], rng)


def damaged_npy_header(original, rng):
    header = damaged_text(original[10:128].rstrip(), rng) + b"\n"
    return original[:8] + len(header).to_bytes(2, "little") + header + original[128:]


@pytest.mark.parametrize(
    ("mutate", "original"),
    [
        pytest.param(damaged_bytes, saved(np.save, TAPS), id="npy"),
        pytest.param(damaged_npy_header, saved(np.save, CUBE), id="npy header"),
        pytest.param(damaged_bytes, mat(4, h=TAPS), id="mat 4"),
        pytest.param(damaged_after_the_title, mat(6, h=TAPS), id="mat 6"),
        pytest.param(damaged_after_the_title, mat(6, small=np.int8([1, 2])), id="mat 6, small"),
        pytest.param(damaged_after_the_title, mat(6, s={"h": TAPS}), id="mat 6, struct"),
        pytest.param(damaged_after_the_title, mat(7, h=CUBE), id="mat 7"),
        pytest.param(damaged_then_compressed, mat(6, h=TAPS), id="mat 7, inside"),
        pytest.param(damaged_text, octave(h=TAPS), id="octave"),
        pytest.param(damaged_text, octave(h=CUBE), id="octave, 3-D"),
        pytest.param(damaged_text, b"index,real,imag\n0,1.0,0\n1,-0.5,0.25\n", id="table"),
        pytest.param(damaged_text, b"G = [1 0.5i; % first\n -1 2]", id="brackets"),
        pytest.param(damaged_text, repr(CUBE[:, :2] + 1j).encode(), id="nested"),
        pytest.param(damaged_bytes, "1;-0,5\r\n2;3".encode("utf-16"), id="utf-16"),
    ],
)
def test_files_of_numbers(fuzz, mutate, original):
    fuzz(NUMBER_READERS, mutate, original, 100)


@pytest.mark.parametrize(
    "original",
    [
        b"delay,gain,phase,note\nns,dB,deg,\n0,0,0,direct\n12.5,-3.0,90,wall\n",
        b"Sample Interval,1e-9\nTime(s),CH1V\n0,0.1\n1e-9,1.0\n2e-9,0.5\n",
        b"X;I;Q;Increment\nSequence;Volt;Volt;1e-9\n0;1,5;0\n1;0,5;2\n",
    ],
)
def test_channel_tables(fuzz, original):
    fuzz([usable(lambda path: io.read_channel(path, 1e9, sps=2))], damaged_text, original, 100)


@pytest.mark.parametrize("mutate", [damaged_text, damaged_bytes])
@pytest.mark.parametrize("original", [b"index,symbol\n0,3\n1,0x1\n2,2\n", b"3102 0123\n"])
def test_symbol_files(fuzz, mutate, original):
    def read(path):
        for order in (4, 64):
            assert io.read_symbols(path, order).max() < order

    fuzz([read], mutate, original, 60)


def test_signal_set_files(fuzz):
    fuzz([ppmeq.io.load_signal_set], damaged_text, b"1 1 -1 -1\n1 -1 -1 1\n", 150)


@pytest.mark.parametrize("mutate", [damaged_json, damaged_bytes])
@pytest.mark.parametrize("kind", ["code", "taps", "constellation taps"])
def test_code_and_tap_files(fuzz, kind, mutate):
    if kind == "code":
        load, original = ppmeq.io.load_code, encode_code(CUBE + 1j)
    elif kind == "taps":
        taps = design.mmse_block_dfe(TAPS, 4, 3, 2, 0.1, signal_set="biortho")
        load, original = ppmeq.io.load_taps, encode_taps(taps)
    else:
        taps = design.mmse_space_time_code(TAPS[:2, None, None], 3, 2, 0.1).taps
        load, original = ppmeq.io.load_taps, encode_taps(taps)
    fuzz([load], mutate, original, 120)


def read_recording(path):
    with io.RecordingReader(path) as reader:
        count = sum(len(chunk) for chunk in reader.chunks())
        reader.likely_format()
    assert count == reader.num_samples <= 1 << 16


@pytest.mark.parametrize("mutate", [damaged_json, damaged_bytes])
def test_sigmf_metadata(fuzz, tmp_path, mutate):
    (tmp_path / "a.sigmf-data").write_bytes(SAMPLES)
    fuzz([read_recording], mutate, json.dumps(META).encode(), 300, "a.sigmf-meta")


SCOPE = "".join(f"{n * 1.25e-9 - 5e-9:.2e},{n % 3 / 2},1\n" for n in range(8))
TIMED = np.c_[np.arange(20) / 8, np.arange(20) % 3]


def damaged_member(original, rng):
    with zipfile.ZipFile(BytesIO(original)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    if "metadata" in members:
        return zipped(members | {"metadata": damaged_text(members["metadata"], rng)})
    name = rng.choice(list(members))
    return zipped(members | {name: damaged_bytes(members[name], rng)})


@pytest.mark.parametrize(
    ("mutate", "original"),
    [
        pytest.param(
            damaged_text, f"Sample Interval,1.25e-9\nTIME,I,Q\n{SCOPE}".encode(), id="csv"
        ),
        pytest.param(damaged_text, SCOPE.replace(",", " ").encode(), id="csv, no header"),
        pytest.param(
            damaged_text, b"X,CH1,Increment\nSequence,V,1e-9\n0,1\n1,2\n2,0", id="csv, index"
        ),
        pytest.param(damaged_bytes, f"t,a,b\n{SCOPE}".encode("utf-16"), id="csv, utf-16"),
        pytest.param(damaged_bytes, saved(np.save, TIMED), id="npy"),
        pytest.param(damaged_npy_header, saved(np.save, TIMED), id="npy header"),
        pytest.param(damaged_member, saved(np.savez, x=TAPS, fs=2), id="npz"),
        pytest.param(damaged_bytes, mat(4, x=TAPS, fs=2.0), id="mat 4"),
        pytest.param(damaged_after_the_title, mat(6, s={"x": TAPS, "dt": 2}), id="mat 6"),
        pytest.param(damaged_after_the_title, mat(7, x=TIMED), id="mat 7"),
        pytest.param(
            damaged_then_compressed, mat(6, s={"x": TAPS, "t": [0, 2, 4]}), id="mat 7, inside"
        ),
        pytest.param(damaged_text, octave(x=TAPS, fs=2), id="octave"),
        pytest.param(damaged_bytes, sigrok(np.arange(9), np.ones(9), 2), id="sigrok"),
        pytest.param(damaged_member, sigrok(np.arange(9), np.ones(9), 2), id="sigrok, inside"),
    ],
)
def test_recordings_as_text_and_arrays(fuzz, mutate, original):
    fuzz([read_recording], mutate, original, 60)


@pytest.mark.parametrize("name", ["a", "a.hdr"])
def test_gnuradio_meta_files(fuzz, tmp_path, name):
    gnuradio_meta("a", np.zeros(80, np.int16), detached=name == "a.hdr")
    fuzz([read_recording], damaged_bytes, (tmp_path / name).read_bytes(), 150, name)


def damaged_with_good_checksums(original, rng):
    data = bytearray(original)
    start = rng.choice(
        [at for at in range(0, len(data), 512) if data[at + 257 : at + 262] == b"ustar"]
    )
    at, length = rng.choice([(0, 100), (124, 12), (124, 12), (156, 1), (345, 20), (512, 40)])
    field = data[start + at : start + at + length]
    field = rng.choice(
        [damaged_bytes(field, rng), rng.choice(b"0125LKSxg\x80\xff").to_bytes(1, "big") * length]
    )
    data[start + at : start + at + length] = field[:length].ljust(length, b"\0")
    data[start + 148 : start + 156] = b" " * 8
    data[start + 148 : start + 155] = b"%06o\0" % sum(data[start : start + 512])
    return bytes(data)


@pytest.mark.parametrize("mutate", [damaged_with_good_checksums, damaged_bytes])
@pytest.mark.parametrize("form", [tarfile.PAX_FORMAT, tarfile.GNU_FORMAT])
def test_sigmf_archives(fuzz, form, mutate):
    base = "long" * 30 + "/a.sigmf-"
    original = tar_member(base + "meta", json.dumps(META).encode(), form)
    original += tar_member(base + "data", SAMPLES, form, pax_headers={"size": "256"})
    fuzz([read_recording], mutate, original, 120, "a.sigmf")


@pytest.mark.parametrize(("name", "size"), [("cs16", 48), ("f32", 48), ("cs24", 1 << 33)])
def test_wav_and_rf64(fuzz, name, size):
    original = _wav.header(io.SampleFormat.parse(name), 48000, size) + SAMPLES[:48]
    fuzz([read_recording], damaged_bytes, original, 150, "a.wav")


@pytest.mark.parametrize("name", ["a.cf32", "a.f64_be", "a.cs24", "a.cu32", "a.bin"])
def test_raw_files(fuzz, name):
    fuzz([read_recording], lambda _, rng: rng.randbytes(rng.randrange(3000)), b"", 20, name)


@pytest.mark.parametrize("mutate", [damaged_text, damaged_bytes])
def test_saved_runs(fuzz, tmp_path, mutate):
    def resume(path):
        with SavedRun(path, {"seed": 1, "sizes": {"taps": [8, 4]}}) as run:
            run.add("new", {**run.get("a/0"), "dfe 2": [5, 6]})

    resume("file")
    fuzz([resume], mutate, (tmp_path / "file").read_bytes(), 100)


def ends_cleanly(capfd, command, case):
    """What a command prints is short and printable, with one error if it fails."""
    with success_or_one_line(case):
        status = main(command.split())
    out, err = capfd.readouterr()
    assert (out + err).replace("\n", "").isprintable(), case
    assert all(len(line) < 5000 for line in err.splitlines()), case
    assert err.count("ppmeq: error: ") == (status != 0), (case, err)


@pytest.mark.parametrize("waveform", ["ppm4", "mc --code code.txt"])
def test_metadata_through_the_receiver(tmp_path, capfd, monkeypatch, waveform):
    monkeypatch.setattr("gnuradio.ppmeq.links._cures.Cures.best", lambda *_: None)  # it is slow
    (tmp_path / "code.txt").write_text("1\n0.5\n")
    assert main(f"tx code.txt -o a.sigmf-meta --rate 2M --waveform {waveform}".split()) == 0
    meta = tmp_path / "a.sigmf-meta"
    for data in variants(damaged_json, meta.read_bytes(), 30):
        meta.write_bytes(data)
        ends_cleanly(capfd, "rx a.sigmf-meta -o copy --json", data)


def test_a_stored_code_beyond_single_precision_gives_one_line(tmp_path, capfd):
    fields = {"core:datatype": "cf32_le", "ppmeq:waveform": "mc", "ppmeq:code": [[1], [-1e308]]}
    (tmp_path / "a.sigmf-meta").write_text(json.dumps({"global": fields}))
    (tmp_path / "a.sigmf-data").write_bytes(SAMPLES)
    ends_cleanly(capfd, "rx a.sigmf-meta -o copy", fields)


def test_metadata_through_the_adsb_receiver(tmp_path, capfd):
    (tmp_path / "a.sigmf-data").write_bytes(SAMPLES * 8)
    for data in variants(damaged_json, json.dumps(META).encode(), 30):
        (tmp_path / "a.sigmf-meta").write_bytes(data)
        ends_cleanly(capfd, "adsb a.sigmf-meta", data)


def test_saved_results_with_good_checksums(tmp_path, capfd):
    command = "ber --channel 1,0.5 --waveform ppm2 --receivers dfe --ebn0 0 --jobs 1 --save r.jsonl"
    assert main(command.split()) == 0
    header, line, *_ = (tmp_path / "r.jsonl").read_text().splitlines()
    record = json.loads(line)
    for values in variants(damaged_document, record["values"], 15):
        forged = record | {"values": values, "crc32": _checksum(record["key"], values)}
        (tmp_path / "r.jsonl").write_text(f"{header}\n{json.dumps(forged)}\n")
        ends_cleanly(capfd, command, values)


@pytest.mark.parametrize(
    "change",
    [
        {"signal_set": {"kind": "biorthogonal", "matrix": [[1, 0], [-1e308, 1]]}},
        {"signal_set": {"kind": "x" * 5000, "matrix": [[1]]}},
        {"forward": {"real": [[1, 1]], "imag": [[1, float("inf")]]}},
    ],
)
def test_extreme_values_in_a_tap_file_give_one_short_line_and_no_warning(tmp_path, change):
    document = json.loads(encode_taps(design.mmse_block_dfe(TAPS, 2, 3, 2, 0.1)))
    (tmp_path / "taps").write_text(json.dumps(document | change))
    with success_or_one_line(change):
        ppmeq.io.load_taps("taps")
        pytest.fail("it was read")
