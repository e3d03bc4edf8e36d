import json
import re
import socket
import subprocess
import sys

import numpy as np
import pytest
from gnuradio.ppmeq.cli.main import main
from mode_s_signals import random_frames, remainder, reply, to_cu8, traffic

SENT = random_frames(np.random.default_rng(0), 12)
SAMPLES = 0.4 * traffic(np.random.default_rng(1), SENT, 2.4e6, 25)
LINES = "".join(f"*{frame.hex()};\n" for frame in SENT)


def run(capsys, *arguments):
    status = main(["adsb", *map(str, arguments)])
    return status, *capsys.readouterr()


def test_the_recording_prints_185_valid_frames_as_dump1090_would(capsys, data_dir):
    path = data_dir / "adsb" / "modes1.bin"
    status, out, err = run(capsys, path, "--rate", "2M", "--format", "cu8")
    assert status == 0
    assert re.fullmatch(r"(\*8[89a-f][0-9a-f]{26};\n)+", out)
    frames = [bytes.fromhex(line[1:-1]) for line in out.split()]
    assert len(frames) >= 185
    assert not any(map(remainder, frames))
    assert f"{len(frames)} frames" in err


def test_the_extension_gives_the_format(capsys, tmp_path):
    SAMPLES.tofile(tmp_path / "air.cf32")
    assert run(capsys, tmp_path / "air.cf32", "--rate", "2.4M")[:2] == (0, LINES)


def test_sigmf_gives_the_rate_and_the_format(capsys, tmp_path):
    (tmp_path / "air.sigmf-data").write_bytes(to_cu8(SAMPLES))
    metadata = {"global": {"core:datatype": "cu8", "core:sample_rate": 2.4e6}}
    (tmp_path / "air.sigmf-meta").write_text(json.dumps(metadata))
    assert run(capsys, tmp_path / "air.sigmf-meta")[:2] == (0, LINES)


def test_a_bin_file_is_taken_for_cu8_and_the_user_is_told(capsys, tmp_path):
    (tmp_path / "air.BIN").write_bytes(to_cu8(SAMPLES))
    status, out, err = run(capsys, tmp_path / "air.BIN", "--rate", "2.4M")
    assert (status, out) == (0, LINES)
    assert "as cu8" in err


def test_a_wrong_format_is_named(capsys, tmp_path):
    SAMPLES.tofile(tmp_path / "air.bin")
    status, out, err = run(capsys, tmp_path / "air.bin", "--rate", "2.4M")
    assert (status, out) == (0, "")
    assert "try --format cf32" in err
    assert run(capsys, tmp_path / "air.bin", "--rate", "2.4M", "--format", "cf32")[1] == LINES


def test_swapped_i_and_q_and_a_recorded_envelope_decode(capsys, tmp_path):
    (1j * SAMPLES.conj()).tofile(tmp_path / "swapped.cf32")
    abs(SAMPLES).tofile(tmp_path / "envelope.f32")
    assert run(capsys, tmp_path / "swapped.cf32", "--rate", "2.4M")[1] == LINES
    assert run(capsys, tmp_path / "envelope.f32", "--rate", "2.4M")[1] == LINES


def test_json_gives_each_frame_with_its_measurements(capsys, tmp_path):
    SAMPLES.tofile(tmp_path / "air.cf32")
    out = run(capsys, tmp_path / "air.cf32", "--rate", "2.4M", "--json")[1]
    frames = [json.loads(line) for line in out.splitlines()]
    assert [bytes.fromhex(frame["payload"]) for frame in frames] == SENT
    starts = 1.2 * (100 + 440 * np.arange(len(SENT)))
    assert [frame["start"] for frame in frames] == pytest.approx(starts, abs=2.5)
    assert all(f["snr_db"] > 12 and abs(f["carrier_offset_hz"]) < 301e3 for f in frames)


def test_json_without_all_has_the_fields_of_release_0_1(capsys, tmp_path):
    SAMPLES.tofile(tmp_path / "air.cf32")
    out = run(capsys, tmp_path / "air.cf32", "--rate", "2.4M", "--json")[1]
    assert list(json.loads(out.splitlines()[0])) == [
        "payload",
        "start",
        "snr_db",
        "carrier_offset_hz",
    ]


def test_all_gives_the_other_formats_and_marks_repairs_unless_they_are_off(capsys, tmp_path, rng):
    sent = [reply(rng, number, 0x4840D6) for number in (17, 4, 20) * 30]
    (0.2 * traffic(rng, sent, 2.4e6, 11, max_offset=0)).tofile(tmp_path / "air.cf32")

    def repairs(*options):
        out = run(capsys, tmp_path / "air.cf32", "--rate", "2.4M", "--all", "--json", *options)[1]
        frames = [json.loads(line) for line in out.splitlines()]
        assert {bytes.fromhex(frame["payload"]) for frame in frames} <= set(sent)
        assert {len(frame["payload"]) for frame in frames} == {14, 28}
        return [frame["repaired_bits"] for frame in frames]

    repaired, plain = repairs(), repairs("--no-repair")
    assert any(repaired)
    assert not any(plain)
    assert len(repaired) > len(plain)


def test_beast_is_the_same_on_stdout_and_through_a_socket(capsysbinary, tmp_path):
    SAMPLES.tofile(tmp_path / "air.cf32")
    options = (tmp_path / "air.cf32", "--rate", "2.4M", "--output-format", "beast")
    printed = run(capsysbinary, *options)[1]
    assert all(frame.replace(b"\x1a", b"\x1a\x1a") in printed for frame in SENT)
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"127.0.0.1:{server.getsockname()[1]}"
        assert run(capsysbinary, *options, "--connect", address)[:2] == (0, b"")
        with server.accept()[0] as connection, connection.makefile("rb") as stream:
            assert stream.read() == printed


def test_listening_with_no_client_is_on_loopback_and_is_reported(capsys, tmp_path):
    SAMPLES.tofile(tmp_path / "air.cf32")
    status, out, err = run(capsys, tmp_path / "air.cf32", "--rate", "2.4M", "--listen", "0")
    assert (status, out) == (0, "")
    assert "listening on 127.0.0.1:" in err
    assert "no client connected" in err


@pytest.mark.parametrize("given", ["2M", "8M"])
def test_a_wrong_rate_is_named(capsys, tmp_path, given):
    SAMPLES.tofile(tmp_path / "air.cf32")
    status, out, err = run(capsys, tmp_path / "air.cf32", "--rate", given)
    assert (status, out) == (0, "")
    assert "12 frames at 2.4 MS/s; try --rate 2.4M" in err


def test_no_rate_is_suggested_that_gives_no_frames(capsys, tmp_path, rng):
    (0.4 * traffic(rng, SENT, 7e6, 25)).tofile(tmp_path / "air.cf32")
    status, out, err = run(capsys, tmp_path / "air.cf32", "--rate", "2.4M")
    assert (status, out) == (0, "")
    assert "try" not in err


def test_frames_from_a_pipe_are_printed_before_it_closes():
    command = [sys.executable, "-m", "gnuradio.ppmeq", "adsb", "-", "--rate=2.4M", "--format=cu8"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(to_cu8(SAMPLES))
        process.stdin.flush()
        assert "".join(process.stdout.readline().decode() for _ in SENT) == LINES
    assert process.returncode == 0


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("air.cf32", [], "give --rate"),
        ("air.cf32", ["--rate", "1M"], "from 2M to 250M"),
        ("air.cf32", ["--rate", "1090M"], "from 2M to 250M"),
        ("air.cf32", ["--rate", "2.4M", "--listen", "http"], "PORT or HOST:PORT"),
        ("air.cf32", ["--rate", "2.4M", "--json", "--output-format", "mlat"], "give one"),
        ("absent.bin", ["--rate", "2M"], "No such file"),
    ],
)
def test_bad_input_gets_one_line(capsys, tmp_path, name, options, cause):
    SAMPLES.tofile(tmp_path / "air.cf32")
    status, out, err = run(capsys, tmp_path / name, *options)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
