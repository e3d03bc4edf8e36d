"""No file makes us allocate without bound, write elsewhere, unpickle or drive the terminal."""

import dataclasses
import json
import os
import pickle
import struct
import subprocess
import sys
import tarfile
import tty
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import ppmeq
from gnuradio.ppmeq import io
from gnuradio.ppmeq.cli.main import main
from gnuradio.ppmeq.io import _wav
from gnuradio.ppmeq.lab.runner.saved_run import SavedRun
from gnuradio.ppmeq.links.file_blocks import file_transfer_sink
from gnuradio.ppmeq.links.file_transfer import FileSender
from mutations import CONTROLS
from saved_files import mat, mat_compressed, saved, tar_member

META = {"global": {"core:datatype": "cf32_le"}}
HUGE = 3 << 30


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")


def store(name, data, size=None):
    """A hole in the file makes it `size` bytes long."""
    Path(name).write_bytes(data.encode() if isinstance(data, str) else data)
    if size:
        os.truncate(name, size)


def meta(**fields):
    named = {key.replace("_", ":", 1): value for key, value in fields.items()}
    return json.dumps({"global": META["global"] | named}).encode()


def samples_of(*payloads):
    modulator = ppmeq.Waveform().modulator()
    return b"".join(modulator.process(payload).tobytes() for payload in payloads)


def file_payloads(data):
    store("sent", data)
    with Path("sent").open("rb") as stream:
        return list(FileSender(stream).payloads())


def claim(file_id, size, index):
    return struct.pack(">BI5sHI", 0xF1, file_id, size.to_bytes(5, "big"), 256, index) + bytes(256)


CAPPED = """
import contextlib, io, json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
from gnuradio.ppmeq import design
from gnuradio.ppmeq.cli.main import main
for command in sys.argv[1:]:
    with contextlib.redirect_stderr(io.StringIO()) as messages:
        try:
            if command.startswith("load_"):
                getattr(design, command.split()[0])(command.split()[1])
            else:
                main(command.split())
        except ValueError as error:
            messages.write(str(error))
    print(json.dumps(messages.getvalue()))
"""


def test_what_is_beyond_the_limits_is_refused_within_a_gigabyte():
    npy, element = saved(np.save, np.ones(3)), bytearray(mat(6, h=np.ones(3))[128:])
    store("shape.npy", npy.replace(b"(3,), }" + b" " * 12, b"(1000000000000,), }"))
    store("header.npy", b"\x93NUMPY\2\0\xff\xff\xff\xff{")
    store("long.mat", mat_compressed(bytes(element) + bytes(32 << 20)))
    element[52:56] = struct.pack("<I", HUGE)
    store("values.mat", mat_compressed(bytes(element)))
    element[32:40] = struct.pack("<II", 40000, 40000)
    store("shape.mat", mat_compressed(bytes(element)))
    store("many.mat", (one := mat(6, h=1.0)) + one[128:] * 5000)
    store("shape4.mat", struct.pack("<5I", 0, 40000, 40000, 0, 2) + b"h\0")
    store("octave.mat", "# name: h\n# type: diagonal matrix\n# rows: 40000\n# columns: 40000\n1\n")
    store("lines.txt", "1\n" * (4 << 20))
    store("words.txt", "1 " * ((1 << 20) + 1))
    store("commas.txt", "1" + "," * ((1 << 20) + 1) + "1")
    store("large.txt", "1", 9 << 20)
    store("large.sigmf-meta", "{", HUGE)
    store("lists.sigmf-meta", '{"a":[' + "[]," * (10 << 20) + "0]}")
    store("deep.sigmf-meta", '{"a":' * 100_000)
    store("code.sigmf-meta", meta(ppmeq_waveform="mc", ppmeq_code=[[1] * 300] * 300))
    store("channels.sigmf-meta", meta(core_num_channels=2**40))
    for name in ("code", "channels"):
        store(f"{name}.sigmf-data", bytes(64))
    store("meta.sigmf", tar_member("a.sigmf-meta", size=HUGE), 2 * HUGE)
    store("pax.sigmf", tar_member("x", size=HUGE, type=tarfile.XHDTYPE), 2 * HUGE)
    store("name.sigmf", tar_member("x", size=HUGE, type=tarfile.GNUTYPE_LONGNAME), 2 * HUGE)
    store("chain.sigmf", tar_member("x", type=tarfile.XGLTYPE) * 30_001)
    store("back.sigmf", tar_member("x", form=tarfile.GNU_FORMAT, size=-512))
    store("sparse.sigmf", tar_member("a.sigmf-data", pax_headers={"GNU.sparse.size": str(HUGE)}))
    wav = _wav.header(io.SampleFormat.parse("cs16"), 1000, 1 << 62)
    store("size.wav", wav + bytes(64))
    store("chunk.wav", wav[:16] + struct.pack("<I", HUGE) + wav[20:])
    store("line.csv", "0.5\n" * (1 << 16), HUGE)
    store("wide.csv", "0.5," * 300 + "\n" + "0.5," * 300)
    store("zip.sr", b"PK\3\4", HUGE)
    with Path("zip.sr").open("ab") as stream:
        stream.write(b"PK\5\6" + struct.pack("<4H2IH", 0, 0, 1, 1, HUGE, 0, 0))
    store("run.jsonl", "{", HUGE)
    store("claims.cf32", samples_of(*(claim(n, (1 << 40) - 1, 2**32 - 2 - n) for n in range(3))))

    channels = {
        "/dev/zero": "at most 64 MiB",
        "shape.npy": "8388608 values",
        "header.npy": "header is damaged",
        "long.mat": "damaged",
        "values.mat": "damaged",
        "shape.mat": "8388608 values",
        "many.mat": "4096 variables",
        "shape4.mat": "cut short",
        "octave.mat": "8388608 values",
        "lines.txt": "262144 lines",
        "words.txt": "1048576 words",
        "commas.txt": "1048576 words",
        "large.txt": "at most 8 MiB",
    }
    recordings = {
        "large.sigmf-meta": "at most 32 MiB",
        "lists.sigmf-meta": "1048576 lists",
        "deep.sigmf-meta": "nested too deeply",
        "code.sigmf-meta": "128",
        "channels.sigmf-meta": "65535",
        "meta.sigmf": "at most 32 MiB",
        "pax.sigmf": "16 MiB of headers",
        "name.sigmf": "16 MiB of headers",
        "chain.sigmf": "30000 headers",
        "back.sigmf": "not a whole",
        "sparse.sigmf": "sparse",
        "size.wav": "there are 64",
        "chunk.wav": "ends before",
        "line.csv": "a line of over 1 MiB",
        "wide.csv": "256 columns",
        "zip.sr": "over 16 MiB",
        "shape.npy": "cut short",
        "shape.mat": "256 channels",
        "many.mat": "4096 variables",
        "claims.cf32": "too many to fill",
    }
    causes = {
        **{f"design --channel {name}": cause for name, cause in channels.items()},
        **{f"rx {name} -o copy": cause for name, cause in recordings.items()},
        "rx size.wav -o copy --code large.sigmf-meta": "at most 64 MiB",
        "rx size.wav -o copy --code lists.sigmf-meta": "1048576 lists",
        "ber --jobs 1 --save run.jsonl": "not a saved run",
        "load_taps large.sigmf-meta": "at most 256 MiB",
        "load_taps /dev/zero": "at most 256 MiB",
        "load_taps lists.sigmf-meta": "1048576 lists",
    }
    result = subprocess.run(
        [sys.executable, "-c", CAPPED, *causes],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # each thread reserves address space
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    for (command, cause), line in zip(causes.items(), result.stdout.splitlines(), strict=True):
        assert cause in json.loads(line), command
    assert Path("copy").stat().st_size == 256


def test_a_file_that_could_not_be_loaded_is_not_saved(monkeypatch):
    monkeypatch.setattr(
        ppmeq.io.code_file,
        "_FORMAT",
        dataclasses.replace(ppmeq.io.code_file._FORMAT, max_size=1000),
    )
    with pytest.raises(ValueError, match="a code file is at most"):
        ppmeq.io.save_code("code.json", np.ones((40, 40)))
    assert not Path("code.json").exists()


@pytest.mark.parametrize("name", ["../outside", "{}/outside", "..", "a\0", "x" * 300])
def test_metadata_cannot_name_samples_in_another_folder(tmp_path, name):
    store(tmp_path / "outside", bytes(64))
    store("a.sigmf-meta", meta(core_dataset=name.format(tmp_path)))
    with pytest.raises(ValueError, match="beside the metadata"):
        io.RecordingReader("a.sigmf-meta")


@pytest.mark.parametrize("kind", [tarfile.SYMTYPE, tarfile.LNKTYPE])
def test_links_in_an_archive_are_not_followed(tmp_path, kind):
    store(tmp_path / "outside", bytes(64))
    link = tar_member("a.sigmf-data", type=kind, linkname=str(tmp_path / "outside"))
    store("a.sigmf", tar_member("a.sigmf-meta", meta()) + link)
    with pytest.raises(ValueError, match=r"no \.sigmf-data file"):
        io.RecordingReader("a.sigmf")


@pytest.mark.parametrize("folder", ["..", "{}", "long" * 40])
@pytest.mark.parametrize("form", [tarfile.PAX_FORMAT, tarfile.GNU_FORMAT])
def test_an_archive_is_never_unpacked(tmp_path, folder, form):
    base = folder.format(tmp_path) + "/a.sigmf-"
    members = {base + "meta": meta(), base + "data": samples_of(*file_payloads(b"hello"))}
    store("a.sigmf", b"".join(tar_member(name, data, form) for name, data in members.items()))
    assert main(["rx", "a.sigmf", "-o", "copy"]) == 0
    assert Path("copy").read_bytes() == b"hello"
    assert {path.name for path in tmp_path.rglob("*")} == {"work", "sent", "a.sigmf", "copy"}


def test_a_name_that_we_choose_is_not_written_through_a_link(tmp_path):
    store("a.cf32", samples_of(claim(1, 512, 0)))
    store("copy", "kept")
    Path("copy.partial").symlink_to(tmp_path / "outside")
    assert main(["rx", "a.cf32", "-o", "copy"]) == 1
    assert not (tmp_path / "outside").exists()
    assert (Path("copy").read_text(), Path("copy.partial.1").stat().st_size) == ("kept", 512)


def test_the_input_is_not_written_through_a_link():
    store("a.cf32", samples := samples_of(*file_payloads(b"hello")))
    Path("soft").symlink_to("a.cf32")
    Path("hard").hardlink_to("a.cf32")
    assert [main(["rx", "a.cf32", "-o", name]) for name in ("soft", "hard")] == [2, 2]
    assert Path("a.cf32").read_bytes() == samples


class Marker:
    """To unpickle it makes a folder."""

    def __reduce__(self):
        return os.mkdir, ("unpickled",)


@pytest.mark.parametrize(
    "data",
    [
        saved(np.save, np.array([Marker()])),
        saved(np.save, np.array([(1.0, Marker())], [("a", float), ("b", object)])),
        saved(np.savez, h=np.array([Marker()])),
        pickle.dumps(Marker()),
        pickle.dumps(Marker(), 0),
    ],
    ids=["objects", "records", "npz", "pickle", "text pickle"],
)
def test_nothing_is_unpickled(data):
    store("h.npy", data)
    readers = [io.read_channels, io.read_antenna_channel, io.read_matrix, io.RecordingReader]
    readers += [ppmeq.io.load_code, ppmeq.io.load_taps, ppmeq.io.load_signal_set]
    for read in [*readers, lambda path: SavedRun(path, {})]:
        with pytest.raises(ValueError, match=r"h\.npy"):
            read("h.npy")
    assert not Path("unpickled").exists()


def assert_printable(text):
    assert "\\x1b" in text or "\\u001b" in text
    assert text.replace("\n", "").isprintable()


@pytest.mark.parametrize(
    ("name", "data", "command"),
    [
        ("a.sigmf-meta", meta(core_dataset=CONTROLS), "rx {} -o copy"),
        *(
            ("b.sigmf-meta", meta(**{"ppmeq_waveform": "filterbank", key: CONTROLS}), "rx {} -o c")
            for key in (
                "core_datatype",
                "core_sample_rate",
                "ppmeq_waveform",
                "ppmeq_constellation",
            )
        ),
        ("a.mat", mat(**{"a\x1b[2J\x9b": 1, "b": 2}), "design --channel {}"),
        ("a.json", '{{"{0}": 1, "{0}": 2}}'.format("\\u001b\u202e"), "rx b -o c --code {}"),
        (CONTROLS, "1 \x9b\u202e", "design --channel {}"),
        (CONTROLS, "1 0.5", "design --channel {}"),
        (CONTROLS, "1 0.5", "design --channel {} --json"),
        (CONTROLS, "1 0.5", "design mc -N 2 -K 1 --channel {}"),
        (CONTROLS, "1\n0.5", "capacity --channel {} --code {} --snr 0"),
        (CONTROLS + ".", "1 0\n0 1", "ber --waveform {} --receivers dfe --ebn0 0 --jobs 1"),
        (CONTROLS + ".cf32", bytes(3), "adsb {}"),
        (CONTROLS, "text", "tx {} -o {}.cf32"),
        (CONTROLS, "", "rx a -o b --{}"),
    ],
    ids=lambda value: value if isinstance(value, str) and "{}" in value else "",
)
def test_names_and_metadata_reach_the_terminal_escaped(capfd, name, data, command):
    store(name, data)
    store("b.sigmf-data", bytes(64))
    if not Path("b.sigmf-meta").exists():
        store("b.sigmf-meta", meta())
    main([word.replace("{}", name) for word in command.split()])
    assert_printable("".join(capfd.readouterr()))


@pytest.mark.parametrize("change", [{"ppmeq": CONTROLS}, {"settings": {CONTROLS: CONTROLS}}])
def test_a_saved_run_is_quoted_escaped(change):
    header = {"format": "ppmeq-run", "version": 1, "ppmeq": ppmeq.__version__, "settings": {}}
    store("run.jsonl", json.dumps(header | change) + "\n")
    with pytest.raises(ValueError, match="name another file") as refusal:
        SavedRun("run.jsonl", {})
    assert_printable(str(refusal.value))


@pytest.mark.parametrize("receiver", ["command", "block"])
def test_a_received_file_reaches_a_terminal_escaped(receiver):
    payloads = file_payloads(CONTROLS.encode() + b"\x9b2J")
    screen, terminal = os.openpty()
    try:
        tty.setraw(terminal)
        if receiver == "command":
            store("a.cf32", samples_of(*payloads))
            assert main(["rx", "a.cf32", "-o", os.ttyname(terminal)]) == 0
        else:
            data = pmt.init_u8vector(len(payloads[0]), list(payloads[0]))
            file_transfer_sink(os.ttyname(terminal))._receive(pmt.cons(pmt.make_dict(), data))
        assert_printable(os.read(screen, 4096).decode())
    finally:
        os.close(screen)
        os.close(terminal)
