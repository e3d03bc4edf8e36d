import json
import random
from pathlib import Path

import numpy as np
import pytest
from gnuradio.ppmeq.cli.main import main


@pytest.fixture(autouse=True)
def _in_a_folder_with_the_input(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").write_bytes(random.Random(1).randbytes(512))


def record(rng, channel, options):
    assert main(f"tx in -o a.cf32 {options}".split()) == 0
    samples = np.convolve(np.fromfile("a.cf32", np.complex64), channel)
    (samples + rng.normal(0, 0.05, 2 * len(samples)).view(complex)).astype("c8").tofile("a.cf32")


@pytest.mark.parametrize(
    ("channel", "sent", "told", "gain"),
    [
        # A slicer has no matched filter, which costs it a little even with no echo.
        ([1], "", "", (-1, 3)),
        ([1, 0, 0, 0, 0, 0.8], "--sps 2.5 --waveform ppm4 --fec 1/2", "--sps 2.5", (6, 40)),
    ],
)
def test_the_picture_tells_what_equalizing_gained(capsys, rng, channel, sent, told, gain):
    record(rng, channel, sent)
    assert main(f"rx a.cf32 -o out --plot a.svg --json {told}".split()) == 0
    out, err = capsys.readouterr()
    assert gain[0] < json.loads(out)["gain_db"] < gain[1]
    assert "a.svg: equalizing gained" in err
    assert "What one pulse becomes" in Path("a.svg").read_text()


def test_a_recording_without_frames_is_still_drawn(rng):
    record(rng, [0], "")
    assert main(["rx", "a.cf32", "-o", "out", "--plot", "a.png"]) == 1
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("options", ["-o a.png --plot a.png", "-o out --plot a.jpg"])
def test_a_picture_with_a_bad_name_is_refused_at_once(options):
    assert main(f"rx in --format cf32 {options}".split()) == 2
    assert [path.name for path in Path().iterdir()] == ["in"]
