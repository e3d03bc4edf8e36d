"""The output formats of Mode S, and the sockets that carry them. All are on loopback."""

import shutil
import socket
import subprocess
import time
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import blocks, gr, ppmeq
from gnuradio.ppmeq.cli.main import main
from gnuradio.ppmeq.io import encode_adsb
from gnuradio.ppmeq.links import AdsbFeed
from gnuradio.ppmeq.links._lost_samples import LossEstimator
from mode_s_air import RATE, Air
from mode_s_signals import reply, to_cu8, traffic

LOOPBACK = "127.0.0.1"


def frame(payload, time_s=0.0, signal_dbfs=-6.0):
    return SimpleNamespace(payload=payload, time_s=time_s, signal_dbfs=signal_dbfs)


def numbered(count):
    return [frame(number.to_bytes(14)) for number in range(count)]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def join(feed):
    """A new client of a feed that listens."""
    count, (host, port) = feed.num_clients, feed.address.split(":")
    client = socket.create_connection((host, port), 120)
    wait_until(lambda: feed.num_clients > count)
    return client


def read_all(connection):
    with connection, connection.makefile("rb") as stream:
        return stream.read()


@pytest.fixture
def server():
    with socket.create_server((LOOPBACK, 0)) as listening:
        listening.settimeout(120)
        yield listening


def address_of(server):
    return f"{LOOPBACK}:{server.getsockname()[1]}"


@pytest.mark.parametrize(
    ("output_format", "expected"),
    [
        ("raw", b"*5d4d1a237a55a6;\n"),
        ("mlat", b"@000000B71B1A5d4d1a237a55a6;\n"),
        ("beast", bytes.fromhex("1a32 000000b71b1a1a 1a1a 5d4d1a1a237a55a6")),
    ],
)
def test_a_short_frame_in_each_format(output_format, expected):
    given = frame(bytes.fromhex("5d4d1a237a55a6"), 1 + 26 / 12e6, 20 * np.log10(26 / 255))
    assert encode_adsb(given, output_format) == expected


@pytest.mark.parametrize(("dbfs", "level"), [(-300, 1), (-20 * np.log10(5), 51), (80, 255)])
def test_a_long_beast_frame_has_a_limited_level_and_a_time_that_wraps(dbfs, level):
    data = encode_adsb(frame(bytes(14), (2**48 + 5) / 12e6, dbfs), "beast")
    assert data == b"\x1a3" + bytes([0, 0, 0, 0, 0, 5, level]) + bytes(14)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: encode_adsb(frame(bytes(8))), "7 or 14 bytes"),
        (lambda: encode_adsb(frame(bytes(7)), "sbs"), "raw, mlat or beast"),
        (lambda: AdsbFeed(), "either listen or connect"),
        (lambda: AdsbFeed(listen=65536), "PORT or HOST:PORT"),
        (lambda: AdsbFeed(listen=":0"), "PORT or HOST:PORT"),
        (lambda: AdsbFeed(connect="0"), "must be HOST:PORT"),
    ],
)
def test_bad_arguments_are_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_a_port_in_use_and_an_absent_server_are_named(server):
    with pytest.raises(RuntimeError, match=r"cannot listen on .*in use"):
        AdsbFeed(listen=address_of(server))
    with socket.socket() as deaf:
        deaf.bind((LOOPBACK, 0))
        with pytest.raises(RuntimeError, match=r"cannot connect to .*refused"):
            AdsbFeed(connect=address_of(deaf))


def test_every_client_of_a_loopback_port_gets_every_frame_though_one_leaves():
    sent = numbered(500)
    with AdsbFeed(listen=0) as feed:
        assert feed.address.startswith(f"{LOOPBACK}:")
        first, leaver, second = join(feed), join(feed), join(feed)
        first.sendall(b"\x1a1C")  # a setting for a Beast receiver
        leaver.close()
        wait_until(lambda: feed.num_clients == 2)
        for each in sent:
            feed.send(each)
    assert read_all(first) == read_all(second) == b"".join(map(encode_adsb, sent))
    assert (feed.num_dropped, feed.warnings) == (0, [])


def test_a_client_that_never_reads_loses_whole_frames_and_stalls_nothing():
    with AdsbFeed(listen=0) as feed:
        client, count = join(feed), 0
        while feed.num_dropped < 100:
            feed.send(frame(count.to_bytes(14)))
            count += 1
        with client, client.makefile("rb") as stream:
            lines = [stream.readline() for _ in range(count - feed.num_dropped)]
    assert {len(line) for line in lines} == {31}
    assert lines == sorted(set(lines))
    assert "too slow" in feed.warnings[0]


def test_a_lost_server_is_connected_to_again(server):
    with AdsbFeed(connect=address_of(server)) as feed:
        server.accept()[0].close()
        connection = server.accept()[0]
        wait_until(lambda: feed.num_clients == 1)
        feed.send(frame(bytes(7)))
    assert read_all(connection) == b"*00000000000000;\n"
    assert "was lost" in feed.warnings[0]


def test_the_sink_block_sends_what_the_receiver_finds_in_each_run(rng, server):
    sent = [reply(rng, number, 0x4840D6) for number in (17, 4, 20)]
    samples = traffic(rng, sent, RATE, 25)
    receiver = ppmeq.adsb_receiver(RATE, all_formats=True)
    frames = receiver.process(samples) + receiver.flush()
    assert [f.payload for f in frames] == sent
    sink = ppmeq.adsb_sink("beast", connect=address_of(server))
    for _ in range(2):
        graph = gr.top_block()
        graph.connect(blocks.vector_source_c(samples), receiver := ppmeq.adsb_receiver(RATE, True))
        graph.msg_connect(receiver, "pdus", sink, "pdus")
        graph.run()
        graph.disconnect_all()
        assert read_all(server.accept()[0]) == b"".join(encode_adsb(f, "beast") for f in frames)


@pytest.mark.skipif(not shutil.which("dump1090-mutability"), reason="needs dump1090-mutability")
@pytest.mark.parametrize("source", ["recording", "busy air"])
def test_dump1090_prints_every_frame_of_our_beast_stream(capsys, tmp_path, data_dir, rng, source):
    arguments = ["adsb", str(data_dir / "adsb" / "modes1.bin"), "--rate=2M", "--all"]
    if source == "busy air":
        air = Air(rng, aircraft=20)
        (tmp_path / "air.cu8").write_bytes(b"".join(to_cu8(air.piece()[0]) for _ in range(10)))
        arguments[1:3] = [str(tmp_path / "air.cu8"), "--rate=2.4M"]
    assert main([*arguments, "--output-format=mlat"]) == 0
    expected = capsys.readouterr().out.split()
    assert len(expected) > 300

    with socket.create_server((LOOPBACK, 0)) as free:
        port = free.getsockname()[1]
    command = ["stdbuf", "-oL", "dump1090-mutability", "--net-only", "--raw", "--mlat"]
    command += ["--net-bind-address", LOOPBACK, "--net-bi-port", str(port)]
    command += [word for name in ("ri", "ro", "sbs", "bo") for word in (f"--net-{name}-port", "0")]
    printed = tmp_path / "printed.txt"
    with printed.open("wb") as out, subprocess.Popen(command, stdout=out) as peer:
        try:
            to_peer = [*arguments, "--output-format=beast", f"--connect={LOOPBACK}:{port}"]
            wait_until(lambda: peer.poll() is None and main(to_peer) == 0)
            wait_until(lambda: expected[-1] in printed.read_text())
        finally:
            peer.kill()
    assert printed.read_text().split() == expected


def test_an_overflow_is_measured_once_through_late_buffers(rng):
    estimator, found = LossEstimator(), []
    for step in range(1, 400):
        delivered, after = step / 100, step >= 200
        now = 7 + delivered + 0.125 * after + rng.choice([0.001, 0.02, 0.05])
        found.append(estimator.update(now, delivered, delivered - 0.01, int(after)))
    assert [seconds for seconds in found if seconds] == [pytest.approx(0.125)]
