"""The methods and arguments that have been renamed still work under their old names."""

import dataclasses
import fnmatch
import importlib
import inspect
import re
from types import ModuleType

import pytest
from gnuradio import ppmeq
from gnuradio.ppmeq import _old_names

OLD_METHODS = [row for row, new in _old_names.RENAMED.items() if new == "process"]


@pytest.mark.parametrize("row", OLD_METHODS)
def test_an_old_method_is_process_itself(row):
    module, pattern, old = re.fullmatch(r"(.*):(.*)\.(.*)", row).groups()
    names = vars(importlib.import_module(f"gnuradio.ppmeq.{module}"))
    kinds = [names[name] for name in fnmatch.filter(names, pattern)]
    assert kinds
    assert all(vars(kind)[old] is vars(kind)["process"] for kind in kinds)


def test_a_program_with_the_old_names_runs():
    sent = [3, 0, 2]
    chips = ppmeq.ppm_modulator_bf(4).modulate(symbols=sent)
    received = ppmeq.antenna_channel_model_ff([1, 0.2]).propagate(samples=chips)
    assert list(ppmeq.ppm_slicer_fb(4).slice(received)) == sent
    detector = ppmeq.ppm_mlse_fb([1, 0.2], order=4)
    assert [*detector.equalize(received), *detector.flush()] == sent


def test_the_blind_receiver_keeps_its_module_and_its_signature():
    from gnuradio.ppmeq.links.blind import ppm_blind_receiver

    assert list(inspect.signature(ppm_blind_receiver).parameters)[:3] == ["order", "sps", "real"]
    assert isinstance(ppm_blind_receiver(order=4, sps=2, real=True), ppmeq.ppm_blind_receiver_fb)


@pytest.fixture
def module():
    @dataclasses.dataclass
    class Code:
        memory: int

        def scaled(self, factor=1):
            return self.memory * factor

        @classmethod
        def of(cls, memory):
            return cls(memory)

    def search(rows, memory=0, **options):
        return rows, memory, options

    made = ModuleType("example")
    made.Code, made.search = Code, search
    for row, new in {
        "search(order)": "memory",
        "search(n)": "rows",
        "Code(order)": "memory",
        "Code.of(order)": "memory",
        "Code.scaled(by)": "factor",
        "Code.times": "scaled",
        "Code.order": "memory",
    }.items():
        _old_names._add_renamed(made, row, new)
    return made


def test_each_kind_of_row_makes_the_old_name_work(module):
    assert module.search(n=2, order=3, seed=1) == module.search(2, 3, seed=1) == (2, 3, {"seed": 1})
    assert module.Code(order=3) == module.Code.of(order=3) == module.Code(3)
    assert module.Code(3).order == 3
    assert module.Code(3).times(by=2) == 6


def test_old_arguments_are_in_the_signature_but_not_in_that_of_the_unwrapped_function(module):
    assert str(inspect.signature(module.search)) == "(rows, memory=0, *, order=0, n, **options)"
    assert str(inspect.signature(inspect.unwrap(module.search))) == "(rows, memory=0, **options)"


def test_an_argument_under_both_names_is_refused(module):
    with pytest.raises(TypeError, match="order is the old name of memory"):
        module.search(2, order=3, memory=4)
