"""One seed gives the same counts wherever a run goes, and whatever is killed on the way."""

import contextlib
import errno
import functools
import itertools
import json
import os
import re
import select
import signal
import socket
import subprocess
import sys
from pathlib import Path

import long_run_cases as cases
import numpy as np
import pytest
from gnuradio.ppmeq.cli import ber
from gnuradio.ppmeq.cli.main import main
from gnuradio.ppmeq.lab.ber import engine, error_rates
from gnuradio.ppmeq.lab.reproduce import xia_parmc
from gnuradio.ppmeq.lab.runner import batches, cluster, workers
from gnuradio.ppmeq.lab.runner.saved_run import SavedRun
from threadpoolctl import threadpool_info

SIZES = "--ebn0 2,9 --batch-symbols 200 --errors 100 --max-bits 4k --seed 5 --json"
PPM = f"ber --waveform ppm4 --channel rayleigh:3 --receivers dfe,nlms {SIZES}"
CODED = f"ber --waveform mc --channel 1,1 --receivers zf-dfe,mlse {SIZES}"
REPRODUCE = "reproduce thesis-3.4 xia-10.3 --quick --json"
CASES = [sys.executable, cases.__file__]
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.setattr(workers, "_HEAD_START", 1e6)  # no worker starts, unless a test says

    def command(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr()

    return command


@pytest.fixture
def computed(monkeypatch):
    """The number of each batch that this process runs, and how many points it runs it for."""
    seen, result = [], workers._LocalJob.result

    def noted(job):
        *_, number, points = job.call.args
        seen.append((number, len(points)))
        return result(job)

    monkeypatch.setattr(workers._LocalJob, "result", noted)
    return seen


def kill_a_worker_at_batch_7(monkeypatch):
    """Returns the file that gets its process id."""
    note = Path("victim").absolute()

    def in_order(run_batch, *arguments, **options):
        fatal = cases.KillsItsWorker(run_batch, 7, note, os.getpid())
        return batches.batches_in_order(fatal, *arguments, **options)

    monkeypatch.setattr(engine, "batches_in_order", in_order)
    return note


def interrupt_after(count, monkeypatch):
    def interrupted(study, simulate=error_rates.simulate):
        with contextlib.closing(simulate(study)) as counts:
            yield from itertools.islice(counts, count)
            raise KeyboardInterrupt

    monkeypatch.setattr(ber, "simulate", interrupted)


def batch_counts(report):
    return [point["batches"] for point in json.loads(report)["points"]]


def test_one_core_two_cores_and_a_killed_worker_give_the_same_counts(run, monkeypatch):
    here = run(f"{PPM} --jobs 1").out
    assert min(batch_counts(here)) > 7
    monkeypatch.setattr(workers, "_HEAD_START", 0)
    assert run(f"{PPM} --jobs 2") == (here, "")

    victim = kill_a_worker_at_batch_7(monkeypatch)
    out, err = run(f"{PPM} --jobs 2")
    assert (out, err.count("a worker process died")) == (here, 1)
    with pytest.raises(ProcessLookupError):
        os.kill(int(victim.read_text()), 0)


def test_a_batch_that_kills_every_worker_ends_the_run(monkeypatch):
    monkeypatch.setattr(workers, "_ATTEMPTS", 2)
    with (
        pytest.warns(UserWarning, match="a worker process died"),
        batches.worker_processes(1) as pool,
        pytest.raises(RuntimeError, match="died 2 times"),
    ):
        pool.submit(cases.die).result()


def test_a_job_that_raises_is_run_once_and_shows_its_error(tmp_path):
    def fail():  # like a function of the user's script, it cannot be imported by a worker
        with (tmp_path / "runs").open("a") as runs:
            print(os.getppid(), file=runs)
        raise ValueError("no such channel")

    with batches.worker_processes(1) as pool, pytest.raises(ValueError, match="no such") as caught:
        pool.submit(fail).result()
    assert "in fail" in str(caught.value.__cause__)
    assert (tmp_path / "runs").read_text().split() == [str(os.getpid())]


def test_workers_are_new_interpreters_with_one_blas_thread_that_leave_ctrl_c_to_the_parent(
    monkeypatch,
):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    with batches.worker_processes(1) as pool:
        assert not pool.submit(lambda: "pytest" in sys.modules).result()  # as it would in a fork
        assert {each["num_threads"] for each in pool.submit(threadpool_info).result()} == {1}
        worker = pool.submit(os.getpid).result()
        os.kill(worker, signal.SIGINT)
        assert pool.submit(os.getpid).result() == worker


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_busy_workers_end_with_their_parent(how):
    with subprocess.Popen([*CASES, "busy_parent"], **PIPES, stderr=subprocess.DEVNULL) as parent:
        assert parent.stdout.read(10) == b"busy\nbusy\n"
        parent.send_signal(how)
        # The workers share the pipe, so it ends only when the last of them has.
        assert select.select([parent.stdout], [], [], 100)[0]
        assert parent.stdout.read() == b""


def killed_while_writing(line, whole_lines):
    arguments = [*CASES, "killed_command", str(whole_lines), *line.split()]
    assert subprocess.run(arguments, capture_output=True).returncode == -signal.SIGKILL
    (path,) = (path for path in Path().rglob("*") if path.is_file())
    *whole, torn = path.read_bytes().split(b"\n")
    assert len(whole) == whole_lines
    assert torn
    return path


@pytest.mark.parametrize("line", [PPM, CODED], ids=["ppm", "coded"])
def test_ber_resumes_unasked_after_sigkill_in_the_middle_of_a_write(run, computed, line):
    path = killed_while_writing(f"{line} -o out.csv", 6)
    resumed = run(line)
    assert resumed.err == f"ppmeq: resuming from {path.absolute()}\n"
    assert [number for number, _ in computed] == list(range(5, max(batch_counts(resumed.out))))
    assert computed
    assert not path.exists()
    assert run(f"{line} --no-save") == (resumed.out, "")


def test_reproduce_resumes_after_sigkill_within_an_experiment(run, computed, monkeypatch):
    killed_while_writing(f"{REPRODUCE} --save run.jsonl", 4)  # one experiment, and two batches
    resumed = run(f"{REPRODUCE} --save run.jsonl").out
    assert [number for number, _ in computed] == [2, 3, 4, 5]
    assert run(f"{REPRODUCE} --no-save").out == resumed

    monkeypatch.delattr(xia_parmc, "batches_over")  # now it is only read
    assert run(f"{REPRODUCE} --save run.jsonl").out == resumed
    assert "it has seed 0, not 1" in run(f"{REPRODUCE} --save run.jsonl --seed 1", 2).err


def test_a_saved_run_gives_more_errors_more_points_or_fewer_as_a_new_run_would(run, computed):
    first = batch_counts(run(f"{PPM} --save run.jsonl").out)
    more = "--ebn0 2,5,9 --receivers nlms,linear,dfe --errors 150 --max-bits 12k"
    computed.clear()
    extended = run(f"{PPM} {more} --save run.jsonl").out
    assert sum(points for _, points in computed) == sum(batch_counts(extended)) - sum(first)

    computed.clear()
    fewer = run(f"{PPM} --ebn0 5 --max-bits 1k --save run.jsonl").out
    assert not computed
    assert extended == run(f"{PPM} {more}").out
    assert fewer == run(f"{PPM} --ebn0 5 --max-bits 1k").out


def test_a_file_cut_at_any_byte_keeps_its_whole_lines(tmp_path):
    path = tmp_path / "run.jsonl"

    def fill():
        with SavedRun(path, {"seed": 1}) as saved:
            missing = [key for key in "ab" if saved.get(key) != {"x": [0.1, 2]}]
            for key in missing:
                saved.add(key, {"x": [0.1, 2]})
        return len(missing)

    fill()
    whole = path.read_bytes()
    for size in range(len(whole)):
        lines = whole[:size].count(b"\n")
        path.write_bytes(whole[:size] + bytes(size % 3 if lines else 0))  # as after a power cut
        assert fill() == min(2, 3 - lines)
        assert path.read_bytes() == whole


@pytest.mark.parametrize(
    ("options", "change", "cause"),
    [
        ("--seed 6", None, "another run: it has seed 5, not 6"),
        ("--channel 1,0.9", None, "another run: it has channels taps"),
        ("--energy received", None, 'energy "transmitted", not "received"'),
        ("--batch-symbols 100", None, "batch_symbols 200, not 100"),
        ("", (rb'"version":1', b'"version":2'), "in format 2"),
        ("", (rb'"ppmeq":"', b'"ppmeq":"9'), "saved by gr-ppmeq 9"),
        ("", (rb'(/1","values":{"[^"]*":\[)', rb"\g<1>1"), "damaged at line 3"),
        ("", (rb"\Z", b"my notes"), "damaged at line 5"),
        ("", (rb"(?s).+", b"my notes"), "not a saved run"),
        ("", (rb"(?s).+", b'{"format": "ppmeq-ber", "version": 1}\n'), "not a saved run"),
        ("", (rb"(?s).+", b"\x80\x04K\x01.\n"), "not a saved run"),
        ("--save run.json", None, r"must end in \.jsonl"),
        ("--save absent/run.jsonl", None, "folder does not exist"),
        ("--no-save", None, "not allowed with"),
        ("--scheduler 127.0.0.1", None, "like tcp://HOST:PORT"),
        ("--scheduler=", None, "like tcp://HOST:PORT"),
    ],
)
def test_a_refused_run_gets_one_line_and_changes_no_file(run, options, change, cause):
    line, path = f"{CODED} --max-bits 600 --save run.jsonl", Path("run.jsonl")
    run(line)
    if change:
        path.write_bytes(re.sub(*change, path.read_bytes(), count=1))
    before = path.read_bytes()
    out, err = run(f"{line} {options} -o out.csv", 2)
    assert (out, len(err.splitlines())) == ("", 1)
    assert re.search(cause, err)
    assert {each: each.read_bytes() for each in Path().iterdir()} == {path: before}


def test_a_file_in_use_is_refused_if_named_and_otherwise_left_alone(run, monkeypatch):
    with monkeypatch.context() as patch:
        interrupt_after(3, patch)
        assert "the same command resumes" in run(CODED, 130).err
    (path,) = Path().rglob("*.jsonl")
    before = path.read_bytes()
    with SavedRun(path, json.loads(before.splitlines()[0])["settings"]):
        assert "in use by another run" in run(f"{CODED} --save {path}", 2).err
        assert re.search("not being saved: .* in use", run(CODED).err)
    assert path.read_bytes() == before


def test_a_run_that_cannot_be_saved_goes_on_unless_saving_was_asked_for(run, monkeypatch):
    Path("state").write_text("not a folder")
    out, err = run(CODED)
    assert "not being saved" in err
    Path("state").unlink()

    def full(self, data, write=SavedRun._write):
        if b'/3"' in data:
            raise OSError(errno.ENOSPC, "No space left", str(self.path))
        write(self, data)

    monkeypatch.setattr(SavedRun, "_write", full)
    assert "run.jsonl: No space left" in run(f"{CODED} --save run.jsonl", 1).err
    unsaved = run(CODED)
    assert (unsaved.out, unsaved.err.count("not being saved")) == (out, 1)


def test_seeded_batches_stop_when_told_and_are_saved_under_their_arguments(tmp_path):
    def rows(scale, most, enough=None):
        return batches.seeded_batches(functools.partial(cases.draw, scale), 3, most, enough)

    generators = map(np.random.default_rng, np.random.SeedSequence(3).spawn(9))
    expected = np.array([cases.draw(1, rng) for rng in generators])
    enough = expected[:5, 0].sum() - 1e-9
    for _ in range(2):
        with SavedRun(tmp_path / "run.jsonl", {}) as saved, batches.long_run(saved=saved):
            assert np.array_equal(rows(1, 9, lambda sums: sums[0] >= enough), expected[:5])
            assert np.array_equal(rows(2, 9), expected * [2, 1])
    assert len((tmp_path / "run.jsonl").read_text().splitlines()) == 1 + 5 + 9
    with pytest.raises(TypeError, match="cannot depend on"):
        batches.seeded_batches(lambda rng: 1, 0, 1)
    with pytest.raises(ValueError, match="finite"):
        rows(np.inf, 1)


@functools.cache
def socket_watch():
    return cases.SocketWatch(None)  # an audit hook cannot be removed, so there is one


@pytest.fixture
def own_sockets():
    seen = set()
    socket_watch().note = seen.add
    yield seen
    socket_watch().note = None


@pytest.fixture
def start_cluster(tmp_path, own_sockets):
    """Starts a scheduler with no gr-ppmeq, and a worker for each installation named."""
    nodes, addresses = [], []

    def start(*installations):
        for group in (["absent"], installations):
            commands = [[*CASES, "dask_node", tmp_path, each, *addresses[:1]] for each in group]
            nodes.extend(stack.enter_context(subprocess.Popen(c, **PIPES)) for c in commands)
            addresses.extend(n.stdout.readline().decode().strip() for n in nodes[len(addresses) :])
            assert all(addresses)
        return addresses[0], nodes

    with contextlib.ExitStack() as stack:
        yield start
    connected = {line for line in own_sockets if not line.startswith("socket.bind")}
    assert connected == {f"socket.connect {addresses[0].removeprefix('tcp://')}"}
    theirs = (tmp_path / "sockets").read_text().splitlines()
    assert all(line.split()[1].startswith(f"{cases.LOOPBACK}:") for line in theirs)
    assert sum(line.startswith("socket.bind") for line in theirs) == len(nodes)


def test_dask_gives_the_same_counts_even_after_ctrl_c_or_a_killed_worker(
    run, start_cluster, monkeypatch
):
    here = {line: run(f"{line} --jobs 1").out for line in (PPM, CODED, REPRODUCE)}
    address, nodes = start_cluster("same", "same")
    monkeypatch.delattr(workers._LocalJob, "result")
    for line, expected in here.items():
        assert run(f"{line} --scheduler {address}").out == expected

    with monkeypatch.context() as patch:
        interrupt_after(3, patch)
        assert set(batch_counts(run(f"{PPM} --scheduler {address}", 130).out)) == {3}
    victim = kill_a_worker_at_batch_7(monkeypatch)
    out, err = run(f"{PPM} --scheduler {address}")
    assert out == here[PPM]
    assert "resuming" in err
    (dead,) = (node for node in nodes if node.pid == int(victim.read_text()))
    assert dead.wait() == -signal.SIGKILL


@pytest.mark.parametrize(
    ("installations", "cause"),
    [
        (["absent"], "a worker of tcp://.* cannot import gr-ppmeq"),
        (["0.0.1"], r"a worker on .* has gr-ppmeq 0\.0\.1, not"),
        ([], "has no workers; start some"),
    ],
)
def test_a_cluster_that_cannot_do_the_work_is_explained(
    run, start_cluster, monkeypatch, installations, cause
):
    monkeypatch.setattr(cluster, "_WORKER_SECONDS", 0)
    monkeypatch.setattr(cluster, "_POLL_SECONDS", 0.05)
    address, _ = start_cluster(*installations)
    out, err = run(f"{PPM} --scheduler {address}", 1)
    assert out == ""
    assert re.search(cause, err.splitlines()[-1])
    assert not list(Path().rglob("*.jsonl"))


def test_a_run_outlives_its_scheduler(run, start_cluster, monkeypatch):
    address, (scheduler, _) = start_cluster("same")

    def orphaned(study):
        for number, counts in enumerate(error_rates.simulate(study)):
            if number == 2:
                scheduler.kill()
                scheduler.wait()
                held.bind((cases.LOOPBACK, int(address.rpartition(":")[2])))  # Dask calls again
            yield counts

    with monkeypatch.context() as patch, socket.socket() as held:
        held.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        patch.setattr(ber, "simulate", orphaned)
        assert "lost the scheduler" in run(f"{PPM} --scheduler {address}", 1).err
    out, err = run(PPM)
    assert "resuming" in err
    assert out == run(PPM).out


def test_an_unreachable_scheduler_or_no_dask_is_explained(run, own_sockets, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as held:
        held.bind((cases.LOOPBACK, 0))
        address = "{}:{}".format(*held.getsockname())
        (line,) = run(f"{PPM} --scheduler {address}", 1).err.splitlines()
        assert f"cannot reach a Dask scheduler at {address}" in line
        assert own_sockets <= {f"socket.bind {cases.LOOPBACK}:0", f"socket.connect {address}"}

        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "install python3-distributed" in run(f"{REPRODUCE} --scheduler {address}", 1).err
