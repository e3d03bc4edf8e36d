"""Runs an experiment of `ppmeq reproduce`, for tests that hold its numbers against their own."""

import math

from gnuradio.ppmeq.lab.reproduce import experiments, run_experiment


def quick_rows(name):
    return run_experiment(experiments()[name], quick=True)


def reproduced(name, differing=(), better=(), either=()):
    """A function that gives the numbers of every row whose quantity has all of the words given.

    Only the rows that are named by words of their quantities may have another verdict than
    "reproduced", and they must then say why. Those in `either` are too close to call when quick.
    """
    rows = quick_rows(name)
    for row in rows:
        named = {
            verdict: any(words in row.quantity for words in listed)
            for verdict, listed in (("differs", differing), ("better", better), (None, either))
        }
        expected = next((verdict for verdict in named if named[verdict]), "reproduced")
        assert expected in (row.verdict, None), row
        assert row.criterion, row
        assert row.reason or row.verdict == "reproduced", row

    def values(*words):
        found = [row for row in rows if all(word in row.quantity for word in words)]
        assert found, f"no row of {name} has {words}"
        return [value for row in found for value in row.values]

    return values


def q(x):
    """The tail of the Gaussian distribution."""
    return math.erfc(x / math.sqrt(2)) / 2


def bpsk(ebn0_db):
    return q(math.sqrt(2 * 10 ** (ebn0_db / 10)))
