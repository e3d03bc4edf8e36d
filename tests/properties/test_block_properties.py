"""What every block promises, at drawn sizes and options.

To hunt with a hundred times the examples: PPMEQ_EXAMPLES=100 ./run test tests/properties
"""

import os

import numpy as np
import pytest
from block_table import TABLE, Draws
from block_trials import Bursts, Estimates
from gnuradio import gr, ppmeq
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

pytestmark = pytest.mark.sweep

DRAWN = [name for name, entry in TABLE.items() if entry.draw]
SHARES = st.lists(st.sampled_from([0, 0.5, 1]) | st.floats(0, 1), min_size=1, max_size=8)
CHUNKS = st.integers(1, 9) | st.integers(10, 5000)


def for_each_draw(name, check):
    examples = TABLE[name].examples * int(os.environ.get("PPMEQ_EXAMPLES", "1"))

    @settings(max_examples=examples, suppress_health_check=list(HealthCheck))
    @given(st.data())
    def run(data):
        check(data)

    run()


def spoil(trial, d):
    """Ends the input anywhere, and adds noise, so that a changed rounding changes the output."""
    if isinstance(trial, Bursts):
        return
    items = trial.items[..., : max(0, trial.size - d.number(0, 40))].copy()
    if items.dtype.kind in "fc" and items.size:
        items += d.values(*items.shape) * np.abs(items).max() * d.pick(0.01, 0.1)
        items.flat[d.rng.integers(items.size)] *= d.pick(1, 0, 1e6, np.nan)
    trial.items = items


def assert_identical(outputs, expected):
    for output, wanted in zip(outputs, expected, strict=True):
        np.testing.assert_array_equal(output, wanted)


def test_every_public_block_has_an_entry():
    bases = gr.gr_python.basic_block, gr.basic_block, gr.hier_block2
    public = {name: getattr(ppmeq, name) for name in ppmeq.__all__}
    found = {name for name, it in public.items() if isinstance(it, type) and issubclass(it, bases)}
    assert found | {"ppm_blind_receiver"} == set(TABLE)
    assert all(entry.draw or entry.no_cuts for entry in TABLE.values())


@pytest.mark.parametrize("name", DRAWN)
def test_any_cuts_give_the_same_output_of_the_right_length(name):
    def check(data):
        d = Draws(data, name, clean=False)
        trial = TABLE[name].draw(d)
        assert trial.has_process != bool(TABLE[name].no_method)
        assert bool(trial.length) != bool(TABLE[name].no_length)
        spoil(trial, d)
        whole = trial.whole()
        if trial.length:
            assert len(whole[0]) == trial.length(trial.size)
        if trial.has_process:
            assert_identical(trial.in_pieces(data.draw(SHARES)), whole)
        least = trial.size // 500  # keeps the scheduler's calls few
        fed, asked = (least + data.draw(CHUNKS) for _ in range(2))
        assert_identical(trial.scheduled(fed, asked), whole)

    for_each_draw(name, check)


@pytest.mark.parametrize("name", [name for name in DRAWN if not TABLE[name].no_round_trip])
def test_a_clean_round_trip_gives_back_what_was_sent(name):
    def check(data):
        trial = TABLE[name].draw(Draws(data, name, clean=True))
        outputs = trial.whole()
        antennas = len(trial.outputs) > 1 and not trial.soft
        output = outputs if antennas or isinstance(trial, Estimates) else outputs[0]
        np.testing.assert_array_equal(trial.undo(output), trial.sent)

    for_each_draw(name, check)
