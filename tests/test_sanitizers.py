"""Runs the tests marked `sweep` again, with the library under AddressSanitizer and UBSan."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.timeout(1500)
def test_the_sweeps_touch_no_memory_that_they_should_not():
    if "PPMEQ_BUILD_DIR" not in os.environ:
        pytest.skip("needs the build tree: run it with ./run test")
    build = Path(os.environ["PPMEQ_BUILD_DIR"])
    jobs = str(len(os.sched_getaffinity(0)))
    subprocess.run(["cmake", "--build", build, "--target", "sanitized", "-j", jobs], check=True)

    library = build / "sanitized" / "libgnuradio-ppmeq.so"
    linked = subprocess.run(["ldd", library], check=True, capture_output=True, text=True).stdout
    # Python does not link the C++ runtime, whose exceptions the sanitizer must find at its start.
    first = [re.search(rf"=> (\S+/{name}\S+)", linked)[1] for name in ("libasan", r"libstdc\+\+")]
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-x", "-s", "-m", "sweep", "-p", "no:cacheprovider"],
        cwd=Path(__file__).parents[1],
        env=os.environ
        | {"LD_PRELOAD": " ".join([*first, str(library)]), "ASAN_OPTIONS": "detect_leaks=0"},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout[-4000:] + result.stderr[-8000:]


@pytest.mark.sweep
def test_only_one_copy_of_the_library_is_loaded():
    maps = Path("/proc/self/maps").read_text()
    (loaded,) = set(re.findall(r"/\S*libgnuradio-ppmeq\S*", maps))
    assert ("sanitized" in loaded) == ("libasan" in maps)
