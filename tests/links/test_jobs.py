"""What the commands do, done from a script."""

import dataclasses
from pathlib import Path

import mode_s_signals
import numpy as np
import pytest
from gnuradio.ppmeq import Waveform, io, links
from gnuradio.ppmeq.radio import RadioSettings
from reference import ppm

RADIO = RadioSettings("ppmeq,imitate=hackrf,paced=false,file=air", 915e6, 2e6)


@pytest.fixture(autouse=True)
def sent(tmp_path, monkeypatch, rng, capsys):
    monkeypatch.chdir(tmp_path)
    Path("sent").write_bytes(rng.bytes(40 * 256))
    yield Path("sent")
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    "waveform", [Waveform(16, 4, rolloff=0.2), Waveform.parse("filterbank", 2, "auto", real=True)]
)
def test_a_file_crosses_a_recording_that_remembers_its_waveform(sent, waveform):
    steps = []
    sending = links.send_file(
        sent, Path("a.sigmf"), waveform, sample_rate=1e6, progress=steps.append
    )
    assert [(step.done, step.total) for step in steps] == [(n, 40) for n in range(41)]

    report = links.receive_file("a.sigmf", Path("copy"), progress=steps.append)
    assert Path("copy").read_bytes() == sent.read_bytes()
    assert (report.complete, report.waveform, report.num_intact) == (True, waveform, 40)
    assert (report.file.file_id, report.file.missing) == (sending.file.file_id, ())
    assert report.num_samples == steps[-1].done == round(sending.seconds * 1e6)
    with pytest.raises(dataclasses.FrozenInstanceError):
        report.error = "changed"


def test_a_file_crosses_a_radio_whose_recording_decodes_again(sent):
    assert links.send_file(sent, RADIO, Waveform(4)).tuning.driver == "ppmeq"
    report = links.receive_file(RADIO, "copy", Waveform(4), record="a.sigmf-meta")
    assert report.complete
    assert report.num_recorded == report.num_samples
    assert links.receive_file("a.sigmf-meta", "again").complete
    assert Path("copy").read_bytes() == Path("again").read_bytes() == sent.read_bytes()


def test_ctrl_c_returns_a_report_and_keeps_what_was_decoded(sent):
    def press_ctrl_c(progress):
        if progress.num_intact:
            raise KeyboardInterrupt

    links.send_file(sent, "a.cf32")
    report = links.receive_file("a.cf32", "copy", progress=press_ctrl_c)
    assert (report.interrupted, report.complete) == (True, False)
    count = report.file.num_frames_received
    assert 0 < count < 40
    assert report.file.missing == (range(count, 40),)
    assert Path("copy").read_bytes() == sent.read_bytes()[: 256 * count].ljust(40 * 256, b"\0")


def test_a_duration_that_is_too_short_is_reported(sent):
    report = links.send_file(sent, "a.cf32", sample_rate=1e6, duration=1e-3)
    assert (report.num_frames, report.complete) == (1, False)


def test_the_saved_channel_is_the_one_that_was_crossed(sent):
    links.send_file(sent, "a.f32", Waveform(sps=1, pulse="rect", real=True))
    np.convolve(np.fromfile("a.f32", np.float32), [0.8, 0, -0.6]).astype("f4").tofile("a.f32")
    report = links.receive_file("a.f32", "copy", Waveform(8, 1, "rect"), save_channel="h.txt")
    np.testing.assert_allclose(report.channel, [0.8, 0, -0.6], atol=0.02)
    np.testing.assert_allclose(io.read_channel("h.txt"), report.channel, atol=1e-6)


def test_a_link_test_counts_a_frame_that_was_cut_out():
    links.send_test_frames("a.cf32", num_frames=10)
    np.delete(np.fromfile("a.cf32", np.complex64).reshape(10, -1), 4, axis=0).tofile("a.cf32")
    report = links.check_test_frames("a.cf32")
    assert (report.frames_sent, report.frames_missed, report.frame_error_rate) == (10, 1, 0.1)
    assert (report.bits, report.bit_errors, report.error) == (9 * 243 * 8, 0, None)


def test_the_diagnosis_names_the_setting_that_decodes(sent):
    links.send_file(sent, "a.cf32", Waveform(sps=3))
    assert links.diagnose("a.cf32") == "its start decodes with --sps 3"
    assert links.diagnose("a.cf32", Waveform(sps=3)) is None


def test_unframed_ppm_is_equalized_with_a_channel_with_training_and_blindly(rng):
    channel, symbols = np.array([1, -0.5, 0.2]), rng.integers(0, 4, 8000).astype(np.uint8)
    ppm.received(symbols, 4, channel, 0.003, rng, 1).tofile("a.f32")
    for start in ({"channel": channel, "noise_variance": 0.003}, {"training": symbols[:200]}):
        assert links.equalize_recording("a.f32", "out", 4, **start).num_symbols == 8000
        assert Path("out").read_bytes() == symbols.tobytes()
    report = links.equalize_blindly("a.f32", "out", 4)
    assert (len(report.locks), report.num_symbols) == (1, Path("out").stat().st_size)
    assert Path("out").read_bytes()[-3000:-10] in symbols.tobytes()


def test_adsb_frames_reach_the_callback(rng):
    frames, found = mode_s_signals.random_frames(rng, 5), []
    mode_s_signals.traffic(rng, frames, 2e6, 30, max_offset=50e3).astype("c8").tofile("sky.cf32")
    links.receive_adsb(io.RecordingReader("sky.cf32", sample_rate=2e6), found.append)
    assert [frame.payload for frame in found] == frames


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (lambda: links.send_file("sent", "a.f32", Waveform()), "the waveform is complex"),
        (lambda: links.send_file("sent", RADIO, Waveform(real=True)), "the waveform is real"),
        (lambda: links.send_file("sent", RADIO, sample_rate=1e6), "for a recording"),
        (lambda: links.send_file("sent", "a.cf32", duration=1), "needs the sample rate"),
        (lambda: links.send_file("sent", "a.cf32", repeat=0), "repeat must be"),
        (lambda: links.send_test_frames("a.cf32", num_frames=0), "never ends"),
        (lambda: links.receive_file("a.cf32", "copy", duration=1), "for a radio"),
        (lambda: links.receive_file(RADIO, "copy", timeout=0), "timeout must be positive"),
        (lambda: links.receive_file(RADIO, "copy", duration=-1), "duration must be positive"),
        (lambda: links.equalize_recording("a.cf32", "out", 4, channel=[1]), "give either"),
    ],
)
def test_bad_settings_are_refused_and_write_nothing(job, message):
    with pytest.raises(ValueError, match=message):
        job()
    assert [path.name for path in Path().iterdir()] == ["sent"]
