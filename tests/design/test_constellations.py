import numpy as np
import pytest
from gnuradio import digital
from gnuradio.ppmeq import design


@pytest.mark.parametrize(
    ("name", "theirs"), [("bpsk", digital.constellation_bpsk), ("qpsk", digital.constellation_qpsk)]
)
def test_a_name_gives_the_points_of_gr_digital_at_unit_energy(name, theirs):
    points = design.constellation_points(theirs())
    assert np.allclose(design.constellation_points(name), points / np.abs(points))
    assert np.iscomplexobj(points) == (name == "qpsk")


def test_changing_the_points_leaves_the_table_alone():
    design.constellation_points("bpsk")[0] = 7
    assert design.CONSTELLATIONS["bpsk"].tolist() == [-1, 1]


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("8psk", "one of bpsk, qpsk"),
        ([1], "from 2 to 256"),
        ([1, 1], "must differ"),
        ([1, np.nan], "finite"),
        ([[1, -1]], "1-dimensional"),
        (digital.constellation_calcdist([1, 1, -1, -1], [], 1, 2), "dimensionality 1"),
    ],
)
def test_what_is_no_constellation_is_refused(spec, cause):
    with pytest.raises(ValueError, match=cause):
        design.constellation_points(spec)
