"""Channels as tables: gains in dB, phases, delays and measured pulses."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio.ppmeq.cli.main import main
from gnuradio.ppmeq.io import read_channel, read_channels


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stored(text):
    Path("h.csv").write_text(text)
    return "h.csv"


@pytest.mark.parametrize(
    "text",
    [
        "gain_dB\n0\n-20\n-40",
        "Room 12\nGain (dB)\n0\n-20\n-40",
        "# power in dB\n0\n-20\n-40",
        "gain\ndB\n0\n-20\n-40",
        "loss [dB]\n0\n20\n40",
        "tap,gain_dB\n1,0\n2,-20\n3,-40",
        ",gain_dB\n0,0\n1,-20\n2,-40",
        "gain_dB,note\n0,direct\n-20,wall\n-40,",
        'gain,notes\n1,"direct, 3 m"\n0.1,\n0.01,2',
        "index,value\n-,V\n0,1.0\n1,0.1\n2,0.01",
        "index,value,surface\n0,1.0,none\n1,0.1,wall\n2,0.01,floor",
        "# measured at 20 dB\n1\n0.1\n0.01",
        "# SNR in dB\n1\n0.1\n0.01",
        "# path loss in dB: 60\n1\n0.1\n0.01",
        "time response\n1\n0.1\n0.01",
        "fs = 1000\n1\n0.1\n0.01",
    ],
)
def test_gains_with_no_time_axis_are_taps_at_any_rate(text):
    for rate in (None, 1e6):
        taps = read_channel(stored(text), rate)
        assert taps.dtype == np.float64
        np.testing.assert_allclose(taps, [1, 0.1, 0.01])


@pytest.mark.parametrize(
    "text",
    [
        "magnitude,phase\n1,0\n0.1,1.5707963\n0.01,-3.1415927",
        "magnitude,phase\n1,0\n0.1,90\n0.01,180",
        "Phase (°);Magnitude (dB)\n0;0\n90,0;-20\n180;-40",
        "n,mag,angle,comment\n,linear,rad,\n0,1,0,\n1,0.1,7.8539816,wall\n2,0.01,3.1415927,",
        "real,imag,note\n1,0,direct\n0,0.1,wall\n-0.01,0,floor",
        "delay_ns,gain_dB,phase_deg\n0,0,0\n10,-20,90\n20,-40,180",
        "delay_ns,gain\n0,1\n10,0.1j\n20,-0.01+0j",
        "time (us),I,Q\n0,1,0\n0.01,0,0.1\n0.02,-0.01,0",
    ],
)
def test_complex_gains_read_alike(text):
    np.testing.assert_allclose(read_channel(stored(text), 100e6), [1, 0.1j, -0.01], atol=1e-7)


@pytest.mark.parametrize(
    "text",
    [
        "delay_ns,gain_dB\n0,0\n10,-20\n40,-40",
        "Delay,Gain,Note\nus,dB,\n1.04,-40,far wall\n1.00,0,direct\n1.01,-20,",
        "surface,delay_ns,gain_dB\nnone,0,0\nwall,10,-20\nfloor,40,-40",
        "delayNs;Gain D B\n0;0\n1.0e1;-20,0\n40;-40",
        "path\tdelay (s)\tamplitude\n1\t0\t1\n2\t1e-8\t0.1\n3\t4e-8\t0.01",
        "Excess tap delay [ns],Relative power [dB]\n0,0.0\n10,-20.0\n40,-40.0",
    ],
)
def test_paths_on_whole_chips_are_taps_that_last_one_chip(text):
    taps = [1, 0.1, 0, 0, 0.01]
    np.testing.assert_allclose(read_channel(stored(text), 100e6), taps)
    np.testing.assert_allclose(
        read_channels("h.csv", chip_rate=100e6, sps=3)[0], np.repeat(taps, 3)
    )
    with pytest.raises(ValueError, match=r"time axis.*--chip-rate"):
        read_channel("h.csv")


def test_a_path_between_samples_is_shared_by_them():
    taps = read_channel(stored("delay_ns,gain\n0,1\n12.5,0.4"), 100e6)
    np.testing.assert_allclose(taps, [1, 0.3, 0.1])


def pulse(seconds):
    return np.exp(-(((seconds - 200e-9) / 30e-9) ** 2))


@pytest.mark.parametrize("rate", [50e6, 123.456e6, 1e9, 2.5e9])
@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Time(s),CH1V\n", "{t:e},{v}"),
        ("Time,Channel A\n(ns),(mV)\n\n", "{ns:.3f},{mv}"),
        ("Model,MSO54\nSample Interval,1e-09\nTIME,CH1\n", "{t:.1e},{v}"),
        ("X,CH1,Start,Increment,\nSequence,Volt,-1e-7,1e-9\n", "{n},{v},"),
        ("CH1V,t0 =-1.0e-07, tInc = 1.0e-09,\n", "{v},,"),
        ("Record Length,600,,-1e-7,0.3,\n", ",,,{next:e},{v_next},"),
    ],
)
def test_a_measured_pulse_is_resampled_and_loses_its_baseline(rate, header, form):
    times = np.arange(601) * 1e-9
    volts, times = 0.3 + pulse(times), times - 1e-7
    rows = [
        form.format(n=n, t=t, ns=t * 1e9, v=v, mv=v * 1e3, next=times[n + 1], v_next=volts[n + 1])
        for n, (t, v) in enumerate(zip(times[:-1], volts[:-1], strict=True))
    ]
    taps = read_channel(stored(header + "\n".join(rows)), rate)
    assert abs(len(taps) - 600e-9 * rate) <= 3
    np.testing.assert_allclose(taps, pulse(np.arange(len(taps)) / rate), atol=5e-3)


def test_the_long_tail_of_a_light_channel_is_no_baseline(data_dir):
    for taps in np.load(data_dir / "channels" / "light-80211bb.npy"):
        taps = np.r_[np.zeros(10), taps]
        stored("time_ns,h\n" + "".join(f"{n},{tap:.17g}\n" for n, tap in enumerate(taps)))
        assert np.array_equal(read_channel("h.csv", 1e9), taps)


def test_one_of_several_columns_must_be_named():
    stored("Time(s),CH1V,CH2V\n0,1,0.5\n1e-8,0.5,0.25")
    assert read_channel("h.csv:CH2", 100e6).tolist() == [0.5, 0.25]
    with pytest.raises(ValueError, match="choose one as FILE:COLUMN"):
        read_channel("h.csv", 100e6)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("gain_dB\n0, -3, -9", "in dB"),
        ("# gains in dB\n0 -3 -9", "in dB"),
        ("gain_dB = [0 -3 -9]", "in dB"),
        ("gain_dB\n0,0\n-3,5", "decimal comma"),
        ("loss_dB\n0\n-3", "losses are negative"),
        ("delay,gain_dB\n0,0\n50,-3", "give its unit"),
        ("delay_ns,power\n0,1\n50,0.5", "light or of radio"),
        ("delay_ns,gain_dB\n0,0\n50,\n70,-9", "line 3: .* missing"),
        ("delay_ns,gain_dB\n0,0\n50,-3,5\n70,-9", "line 3 has more values"),
        ("gain_dB\nzero\n-3\n-9", "in dB"),
        ("delay_ns,gain_dB\n0,0\n50,-3\nTotal,2", "line 4: 'total' is not a number"),
        ("delay_s,gain_dB\n0,0\n50,-3", "check the unit"),
        ("time_ns,gain\n0,1\n10,0.5\n30,0.2", "uneven.*delay_ns"),
        ("magnitude,phase\n1,0\n0.5,3", "degrees or radians"),
        ("magnitude,phase\n1.0,\n0.5,\n0.2,90", "line 2: .* missing"),
        ("delay_ns,gain_dB\nzero,0\n50,-3\n70,-9", "line 2: 'zero' is not a number"),
        ("Time(s),CH1V\n0,\n1e-9,", "no column of gains"),
        ("freq_Hz,magnitude,phase\n0,1,0\n1e6,0.5,90", "frequency response"),
    ],
)
def test_a_bad_or_ambiguous_table_is_refused_with_the_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        read_channel(stored(text), 100e6)


def test_a_users_gains_in_db_are_converted(data_dir):
    taps = read_channel(data_dir.parent / "inputs" / "channel-db.csv")
    np.testing.assert_allclose(taps, [1, 0.70795, 0.35481], atol=1e-5)


@pytest.mark.parametrize("command", ["design", "capacity"])
def test_commands_resample_to_their_chip_rate(capsys, command):
    def result(*options):
        status = main([command, "--json", "--channel", *options])
        out, err = capsys.readouterr()
        return json.loads(out.replace(options[0], "")) if status == 0 else err

    stored("delay_ns,gain\n0,1\n20,0.5")
    assert result("h.csv", "--chip-rate", "100M") == result("1,0,0.5") != result("1,0.5")
    assert "give --chip-rate" in result("h.csv")
    assert "no time axis" in result(stored("1 0.5"), "--chip-rate", "100M")
