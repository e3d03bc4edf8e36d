"""The limits in the manual are those of the code, and hold under a memory cap of 1 GB.

PPMEQ_LIMITS=all also tries the largest sizes that take seconds each.
"""

import argparse
import importlib
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio.ppmeq.cli.main import _COMMANDS
from limit_cases import DROPPED, LARGEST, MEMORY, RANGES, REFUSED, ZERO_IS_DEFAULT

PAGE = (Path(__file__).parents[2] / "docs/reference/limits.md").read_text()
EVERYTHING = os.environ.get("PPMEQ_LIMITS") == "all"
STATED = {
    (row, name): (int(low), 2 ** int(high[2:]) if high.startswith("2^") else int(high))
    for row, text in re.findall(r"^\| (.*?) \| (.*) \|$", PAGE, re.MULTILINE)
    for name, low, high in re.findall(r"`(\w+)` (\d+) to ([\d^]+)", text)
}


def probes():
    """Each call, with the pattern of its refusal, or None if it must succeed."""
    for (row, name), (low, high) in STATED.items():
        for marked in RANGES.get(row, {}).get(name, []):
            marks, template = re.fullmatch(r"([#!?]*)(.*)", marked).groups()
            beyond = [high + 1]
            if "#" not in marks:
                beyond += [2**31, 2**63, -1, -(2**63) - 1]
                beyond += [] if name in ZERO_IS_DEFAULT else [low - 1]
            for value in beyond:
                too_wide = f"|^{value} is out of range" * (abs(value) >= 2**31)  # for a block
                yield re.sub(r"\bn\b", str(value), template), rf"\b{name}\b.*\b{high}\b{too_wide}"
            refusal = f"{name}.*{MEMORY}" if "?" in marks else None
            yield "!" * ("!" in marks) + re.sub(r"\bn\b", str(high), template), refusal
    yield from REFUSED.items()
    yield from dict.fromkeys(DROPPED + LARGEST).items()


PROBES = dict(probes())
QUICK = {call: refusal for call, refusal in PROBES.items() if not call.startswith("!")}
# Each of these has a process to itself, since earlier calls leave some memory behind.
SLOW = [pytest.param({call[1:]: None}, id=call[1:]) for call in PROBES if call not in QUICK]


def outcomes(calls):
    """By call, the name and text of its exception. One that kills the process is the last."""
    result = subprocess.run(
        [sys.executable, Path(__file__).with_name("capped_calls.py")],
        input="\n".join(calls),
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    lines = re.findall(r"^outcome (.*)", result.stdout, re.MULTILINE)
    found = {call: (kind, text) for call, kind, text in map(json.loads, lines)}
    if len(found) < len(calls):
        found[calls[len(found)]] = f"exit status {result.returncode}", result.stderr[-2000:]
    return found


def test_every_stated_range_has_a_call_and_every_call_a_stated_range():
    assert set(STATED) == {(row, name) for row, names in RANGES.items() for name in names}


@pytest.mark.parametrize("wanted", [pytest.param(QUICK, id="quick"), *SLOW * EVERYTHING])
def test_sizes_work_up_to_their_limits_and_are_refused_by_name_beyond(wanted):
    def is_right(refusal, kind, text):
        return kind == "ValueError" and re.search(refusal, text) if refusal else kind == "ok"

    wrong = [
        f"{call}: {kind} {text}"
        for call, (kind, text) in outcomes(list(wanted)).items()
        if not is_right(wanted[call], kind, text)
    ]
    assert not wrong, "\n".join(wrong)


def takes(parse, text):
    try:
        return isinstance(parse(text), int | float | tuple)
    except (argparse.ArgumentTypeError, ValueError):
        return False


@pytest.mark.parametrize("command", _COMMANDS)
def test_every_numeric_option_has_a_range(command):
    parser = argparse.ArgumentParser()
    importlib.import_module(f"gnuradio.ppmeq.cli.{command}").add_arguments(parser)
    unbounded = [
        action.option_strings[-1]
        for action in parser._actions
        if action.type and not action.choices
        if takes(action.type, str(10**70)) or takes(action.type, str(-(10**70)))
    ]
    # The radio has the ranges of the first two, and the recording those of the others.
    assert set(unbounded) <= {"--gain", "--tune-offset", "--noise-variance", "--carrier"}
