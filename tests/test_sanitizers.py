"""Runs other tests again, with the library built under the sanitizers by tests/sanitizers/."""

import fcntl
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
RUNNING_BLOCKS = "tests/blocks/test_running_blocks.py"
RUNTIMES = {"address": "libasan", "thread": "libtsan"}
STARTED = "Python has started"
PYTEST = f"print({STARTED!r}, flush=True); import pytest; raise SystemExit(pytest.main())"

pytestmark = pytest.mark.timeout(1500)


def output_of(*command):
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-8000:] + result.stderr[-4000:]
    return result.stdout


def build(sanitizer):
    """Builds the library, and returns what to preload."""
    if "PPMEQ_BUILD_DIR" not in os.environ:
        pytest.skip("needs the build tree: run it with ./run test")
    ordinary = Path(os.environ["PPMEQ_BUILD_DIR"])
    tree = ordinary / "sanitizers"
    tree.mkdir(exist_ok=True)
    soname = (ordinary / "lib" / "libgnuradio-ppmeq.so").readlink()
    settings = [f"-DPPMEQ_BUILD_DIR={ordinary}", f"-DPPMEQ_SONAME={soname}"]
    with (tree / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # another worker may be building too
        output_of("cmake", "-G", "Ninja", "-S", ROOT / "tests/sanitizers", "-B", tree, *settings)
        output_of("ninja", "-C", tree, "-j", str(len(os.sched_getaffinity(0))), sanitizer)
    library = tree / sanitizer / "libgnuradio-ppmeq.so"
    linked = output_of("ldd", library)
    # Python does not link the C++ runtime, whose exceptions the sanitizer must find at its start.
    names = RUNTIMES[sanitizer], r"libstdc\+\+"
    return [*(re.search(rf"=> (\S+/{name}\S+)", linked)[1] for name in names), str(library)]


def options_for(runtime):
    # From GCC 13 on, a race is dropped unreported if the earlier access has left the history, and
    # one call of work() overruns the default. Earlier versions report it, and refuse a size over 7.
    history = 2 if b"must be [0..7]" in Path(runtime).read_bytes() else 1000
    suppressions = ROOT / "tests/sanitizers/thread.supp"
    return {
        "ASAN_OPTIONS": "detect_leaks=0",
        "UBSAN_OPTIONS": "print_stacktrace=1",
        "TSAN_OPTIONS": f"halt_on_error=1 history_size={history} suppressions='{suppressions}'",
        "OPENBLAS_NUM_THREADS": "1",  # its threads meet in ways that ThreadSanitizer cannot see
    }


def fixed_addresses():
    """The command that turns off random addresses, if it is allowed: Docker forbids it."""
    command = ["setarch", os.uname().machine, "-R"]
    if shutil.which("setarch") and not subprocess.run([*command, "true"]).returncode:
        return command
    return []


def run_tests(sanitizer, *arguments, **variables):
    """Pytest's exit status and its output."""
    libraries = build(sanitizer)
    environment = os.environ | options_for(libraries[0]) | variables
    preload = "LD_PRELOAD=" + " ".join(libraries)
    command = [*fixed_addresses(), "env", preload, sys.executable, "-c", PYTEST]
    command += ["-v", "-x", "-s", "-p", "no:cacheprovider", *arguments]
    # With 32 random bits in its addresses, the kernel mostly puts the libraries where a sanitizer
    # wants its own tables. That ends the process at once, and another start draws new addresses.
    for _ in range(500):
        result = subprocess.run(
            command,
            cwd=ROOT,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
        if STARTED in result.stdout:
            return result.returncode, result.stdout
    pytest.fail(f"cannot start; try `sysctl vm.mmap_rnd_bits=28`\n{result.stdout}")


def test_the_sweeps_touch_no_memory_that_they_should_not():
    status, output = run_tests("address", "-m", "sweep")
    assert status == 0, output[-12000:]


def test_calls_to_running_blocks_race_with_nothing():
    status, output = run_tests("thread", RUNNING_BLOCKS)
    assert status == 0, output[-12000:]


def test_a_setter_without_its_lock_is_reported():
    arguments = RUNNING_BLOCKS, "-k", "tomlinson_harashima_modulo_ff"
    status, output = run_tests("thread", *arguments, PPMEQ_WITHOUT_LOCKS="1")
    assert status != 0
    assert re.search(r"ThreadSanitizer: data race.*set_first_tap", output, re.DOTALL), output


@pytest.mark.sweep
def test_only_one_copy_of_the_library_is_loaded():
    maps = Path("/proc/self/maps").read_text()
    (loaded,) = set(re.findall(r"/.*libgnuradio-ppmeq.*", maps))
    assert ("/sanitizers/address/" in loaded) == ("libasan" in maps)
