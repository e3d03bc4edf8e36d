"""Builds the GoogleTest program of tests/cpp/, and runs each of its suites as one test."""

import fcntl
import os
import re
import subprocess
from pathlib import Path

import pytest

TARGET = "ppmeq-dsp-tests"
SUITES = sorted(
    {
        suite
        for path in (Path(__file__).parent / "cpp").glob("*_test.cc")
        for suite in re.findall(r"^\w*TEST(?:_[FP])?\(\s*(\w+),", path.read_text(), re.MULTILINE)
    }
)


def output_of(*command):
    result = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if result.returncode:
        pytest.fail(f"status {result.returncode}\n{result.stdout[-12000:]}", pytrace=False)
    return result.stdout


@pytest.fixture(scope="module")
def program():
    if "PPMEQ_BUILD_DIR" not in os.environ:
        pytest.skip("needs the build tree: run it with ./run test")
    build = Path(os.environ["PPMEQ_BUILD_DIR"])
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", str(len(os.sched_getaffinity(0))))
    with (build / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # another worker, or ./run, may be building too
        output_of("cmake", "--build", build, "--target", TARGET, "--parallel", jobs)
    return build / "tests" / "cpp" / TARGET


@pytest.mark.parametrize("suite", SUITES)
def test_suite(program, suite):
    # Parameterised suites get a prefix, and typed suites a suffix.
    names = f"{suite}.*:*/{suite}.*:{suite}/*:*/{suite}/*"
    output = output_of(program, f"--gtest_filter={names}", "--gtest_brief=1")
    assert re.search(r"\[  PASSED  \] [1-9]", output), output
