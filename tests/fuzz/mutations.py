"""Seeded damage to valid files. PPMEQ_FUZZ=100 tries a hundred times as many."""

import contextlib
import copy
import json
import os
import random
import re
import warnings

SCALE = int(os.environ.get("PPMEQ_FUZZ", "1"))
CONTROLS = "\x1b[2J\x1b]0;title\x07\x9b31m\x7f\u202e\u2066\r\n"

_INTEGERS = [0, 1, 2, 5, 8, 14, 15, 17, 255, 2**15, 2**16 - 1, 2**31 - 1, 2**31, 2**32 - 1]
_WORDS = [
    *"[](){},;|\t\n\"'#%+-.eij0 ",
    *(
        "nan",
        "inf",
        "1e999",
        "1e-999",
        "-1",
        "9" * 30,
        "9" * 5000,
        "\n\n",
        "[]",
        "\u0663",
        "\u00b2",
    ),
    *("real,imag\n", "index,", "# name: x\n# type: scalar\n", "True", "'O'", CONTROLS),
]
_VALUES = [
    *(None, True, 0, -1, 1, 3, 0.5, 2**31, 2**63, 10**30, 10**400, 1e308, -1e308, 1e-320),
    *(
        float("nan"),
        float("inf"),
        "",
        "7",
        "..",
        "../x",
        "/x",
        "\0",
        "\ud800",
        "x" * 5000,
        CONTROLS,
    ),
    *([], {}, [[]], [[[]]], [0], [[1e308]], [[1], [2, 3]], [{}], {CONTROLS: 1}),
    *({"real": 1, "imag": float("inf")}, {"real": [[1]], "imag": [[1e308]]}),
    json.loads("[" * 70 + "1" + "]" * 70),
]


def variants(mutate, original, count):
    """`count` results of `mutate(original, rng)`, the same on every run."""
    return (mutate(original, random.Random(seed)) for seed in range(count * SCALE))


def damaged_bytes(original, rng):
    data = bytearray(original)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at, length = rng.randrange(len(data) + 1), rng.choice([1, 2, 4, 8, 40])
        aligned = at - at % 4
        match rng.randrange(7):
            case 0:
                data[at : at + 1] = rng.randbytes(1)
            case 1 | 2:
                data[aligned : aligned + 4] = rng.choice(_INTEGERS).to_bytes(4, "little")
            case 3:
                data[at : at + 1] = bytes([rng.randrange(20)])
            case 4:
                del data[at : at + rng.choice([length, len(data)])]
            case 5:
                data[at:at] = data[max(0, at - length) : at]
            case _:
                word = rng.choice(_WORDS).encode()
                data[at : at + len(word)] = word
    return bytes(data)


def damaged_text(original, rng):
    words = re.findall(r"[\w.]+|.|\n", original.decode())
    for _ in range(rng.choice([1, 1, 2, 4])):
        at = rng.randrange(len(words))
        words[at] = rng.choice(["", words[at]]) + rng.choice([*_WORDS, *words, *[""] * 20])
    return "".join(words).encode()


def damaged_document(original, rng):
    """Valid JSON, with some values replaced or removed."""
    document = copy.deepcopy(original)
    for _ in range(rng.choice([1, 1, 2, 3])):
        parent, key = {0: document}, 0
        while parent[key] and isinstance(parent[key], (dict, list)):
            parent = parent[key]
            key = rng.choice(list(parent if isinstance(parent, dict) else range(len(parent))))
            if rng.random() < 0.35:
                break
        if rng.random() < 0.15:
            del parent[key]
        else:
            parent[key] = copy.deepcopy(rng.choice(_VALUES))
    return document


def damaged_json(original, rng):
    return json.dumps(damaged_document(json.loads(original), rng)).encode()


@contextlib.contextmanager
def success_or_one_line(case):
    """The body may raise a ValueError of one short, printable line, and may not warn."""
    refusal = ""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            yield
    except ValueError as error:
        refusal = str(error)
    except Exception as error:
        raise AssertionError(f"{error!r} for {case!r:.3000}") from error
    assert refusal.isprintable(), case
    assert len(refusal) < 1000, case
