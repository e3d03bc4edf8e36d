"""Every block file, through GRC's own loader and code generator."""

import itertools
import re
import runpy
import time
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import yaml
from gnuradio import gr, ppmeq

GRC = Path(__file__).parents[2] / "grc"
FILES = {path.name.split(".")[0]: yaml.safe_load(path.read_text()) for path in GRC.glob("*.yml")}
DFE, TAPS = "ppmeq_block_dfe", "ppmeq_variable_block_dfe_taps"
WAVEFORM = "ppmeq_variable_waveform"


def variants():
    """Each type with each choice of the other menus, one menu at a time."""
    for key, file in sorted(FILES.items()):
        menus = {p["id"]: p["options"] for p in file.get("parameters", []) if "options" in p}
        types = [{"type": option} for option in menus.pop("type", [])] or [{}]
        others = [{}] + [{name: o} for name, options in menus.items() for o in options[1:]]
        if key == DFE:
            others.append({"start": "taps", "ports": "4"})
        for choice in (kind | other for kind in types for other in others):
            name = "-".join([key, *(f"{menu}={option}" for menu, option in choice.items())])
            yield pytest.param(key, choice, id=name)


@pytest.fixture(scope="module")
def platform(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HOME", str(tmp_path_factory.mktemp("home")))
        patch.setenv("GRC_BLOCKS_PATH", str(GRC))
        from gnuradio.grc.core.platform import Platform

        parts = gr.major_version(), gr.api_version(), gr.minor_version()
        platform = Platform(version=gr.version(), version_parts=parts, prefs=gr.prefs())
        platform.build_library()
        yield platform


class Canvas:
    def __init__(self, platform):
        self.platform, self.graph = platform, platform.make_flow_graph()
        self.set(self.graph.options_block, id="trial", generate_options="no_gui")
        self.add("variable", id="samp_rate", value="2e6")

    def set(self, block, **values):
        for name, value in values.items():
            block.params[name].set_value(str(value))
        self.graph.rewrite()
        return block

    def add(self, key, **values):
        return self.set(self.graph.new_block(key), **{"id": f"b{len(self.graph.blocks)}"} | values)

    def terminate(self, block):
        """Connects something to every port that shows."""
        for port in list(block.active_sinks):
            if port.domain == "message":
                source = self.add("blocks_message_strobe", period=10)
            else:
                source = self.add("blocks_null_source", type=port.dtype, vlen=port.vlen)
            self.graph.connect(source.sources[0], port)
        for port in list(block.active_sources):
            if port.domain == "message":
                sink = self.add("blocks_message_debug").get_sink("store")
            else:
                sink = self.add("blocks_null_sink", type=port.dtype, vlen=port.vlen).sinks[0]
            self.graph.connect(port, sink)

    def errors(self):
        self.graph.rewrite()
        self.graph.validate()
        return self.graph.get_error_messages()

    def instantiate(self, folder):
        assert not self.errors()
        generator = self.platform.Generator(self.graph, str(folder))
        generator.write()
        return runpy.run_path(generator.file_path)["trial"]()


@pytest.fixture
def canvas(platform):
    return Canvas(platform)


@pytest.mark.parametrize("key", sorted(FILES))
def test_a_block_is_in_the_tree_with_documentation_and_asserts(platform, key):
    file, block = FILES[key], platform.blocks[key]
    assert file["id"] == key
    assert block.category[0] == "ppmeq"
    assert len(block.category) == 2
    assert file["documentation"]
    assert file["asserts"]


@pytest.mark.parametrize(("key", "choice"), variants())
def test_a_block_runs_and_its_callbacks_reach_it(canvas, tmp_path, key, choice):
    values = dict(choice)
    parameters = FILES[key].get("parameters", [])
    for parameter in parameters:
        if parameter["dtype"] in ("file_open", "file_save"):
            values[parameter["id"]] = tmp_path / "file"
            (tmp_path / "file").write_bytes(b"contents")
        elif parameter["dtype"] not in ("enum", "string"):
            # Users name variables after parameters, which breaks a careless template.
            name = parameter["id"].replace("window", "span")  # GRC imports a "window"
            values[parameter["id"]] = name
            if name == "taps" and choice.get("start") == "taps":
                canvas.add(TAPS, id=name, type=choice["type"])
            elif name == "waveform":
                canvas.add(WAVEFORM, id=name, type=choice["type"])
            else:
                canvas.add("variable", id=name, value=parameter["default"])
    if key == "ppmeq_adsb_sink":
        values["listen"] = "0"  # any free port
    canvas.terminate(canvas.add(key, id="subject", **values))
    canvas.terminate(canvas.add("blocks_head", num_items=1))  # a variable alone cannot run
    complex_chips = choice.get("signal_set") == "fsk" or choice.get("constellation") == "qpsk"
    if choice.get("type") == "float" and complex_chips:
        assert "Assertion" in "".join(canvas.errors())
        return
    graph = canvas.instantiate(tmp_path)

    graph.start()
    try:
        for callback in FILES[key]["templates"].get("callbacks", []):
            if "${taps" in callback and choice.get("start") != "taps":
                continue
            for name in set(re.findall(r"\${(\w+)", callback)) - {"id"}:
                before = graph.subject
                spy = graph.subject = before if key == TAPS else mock.Mock(wraps=before)
                getattr(graph, f"set_{values[name]}")(getattr(graph, values[name]))
                if key == TAPS:
                    assert graph.subject is not before
                else:
                    getattr(spy, callback.split("(")[0]).assert_called()
                    graph.subject = before
    finally:
        graph.stop()
        graph.wait()


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("ppmeq_ppm_transmitter", {"order": 6}),
        ("ppmeq_ppm_transmitter", {"sps": 1}),
        ("ppmeq_ppm_receiver", {"delay_spread": 65}),
        ("ppmeq_link_transmitter", {"type": "float"}),
        ("ppmeq_link_receiver", {"waveform": 8}),
        ("ppmeq_adsb_receiver", {"sample_rate": 1e6}),
        ("ppmeq_file_transfer_sink", {"path": ""}),
        ("ppmeq_antenna_channel_model", {"num_receive": 3}),
        (DFE, {"start": "taps"}),
        (DFE, {"tracking_step_size": 2}),
        (DFE, {"training_sequence": [0, 8]}),
        (DFE, {"type": "float", "start": "taps", "taps": "designed"}),
        (TAPS, {"channel": [0, 0]}),
    ],
)
def test_a_wrong_setting_fails_an_assert(canvas, key, values):
    canvas.add(TAPS, id="designed", channel=[1, 0.5j])
    canvas.terminate(canvas.add(key, **values))
    assert any(re.search(r"Assertion .* failed", error) for error in canvas.errors())


@pytest.mark.parametrize("kind", ["complex", "float"])
def test_the_dfe_follows_a_design_variable_to_a_channel_with_another_best_delay(
    canvas, tmp_path, rng, kind
):
    canvas.add("variable", id="channel", value=[1])
    canvas.add(TAPS, id="taps", type=kind, channel="channel", num_taps_forward=24)
    dfe = canvas.add(DFE, id="dfe", type=kind, start="taps", taps="taps", algorithm="fixed")
    canvas.terminate(dfe)
    graph = canvas.instantiate(tmp_path)

    channel = [1, 0, 0, -1.2, 0.7]
    assert ppmeq.design.mmse_block_dfe(channel, 8, 24, 8, 0.01).delay > 0
    graph.set_channel(channel)

    sent = rng.integers(0, 8, 500)
    samples = np.convolve(np.eye(8)[sent].ravel(), channel)
    decided = np.concatenate([graph.dfe.process(samples), graph.dfe.flush()])
    assert graph.taps.delay == 0
    assert np.array_equal(decided, sent)


def test_the_dfe_takes_its_taps_from_a_file(canvas, tmp_path):
    taps = ppmeq.design.mmse_block_dfe([1, 0.5j], 4, 8, 4, 0.01, signal_set="biortho")
    ppmeq.io.save_taps(tmp_path / "taps.json", taps)
    loaded = f"ppmeq.io.load_taps('{tmp_path / 'taps.json'}')"
    canvas.terminate(canvas.add(DFE, id="dfe", type="complex", start="taps", taps=loaded))
    assert canvas.instantiate(tmp_path).dfe.taps().forward == pytest.approx(taps.forward, abs=1e-6)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"waveform_name": "walsh16", "sps": 4}, ppmeq.Waveform(16, 4, signal_set="walsh")),
        ({"type": "float"}, ppmeq.Waveform(pulse="rect", real=True)),
        (
            {"type": "float", "sample_rate": "48e3", "chip_rate": "5e3 * 2", "carrier_hz": "12e3"},
            ppmeq.Waveform(sps=4.8, real=True, carrier=0.25),
        ),
        (
            {
                "waveform_name": "filterbank",
                "sizes": "dict(block_size=4)",
                "constellation": "'bpsk'",
            },
            ppmeq.Waveform.parse("filterbank", block_size=4, constellation="bpsk"),
        ),
    ],
)
def test_both_ends_of_a_link_share_a_waveform_variable(canvas, tmp_path, values, expected):
    canvas.add(WAVEFORM, id="shared", **values)
    ends = {"type": values.get("type", "complex"), "waveform": "shared"}
    transmitter = canvas.add("ppmeq_link_transmitter", **ends)
    receiver = canvas.add("ppmeq_link_receiver", id="receiver", **ends)
    pdu = "pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(3, [1, 2, 3]))"
    strobe = canvas.add("blocks_message_strobe", msg=pdu, period=1)
    head = canvas.add("blocks_head", type=ends["type"], num_items=30_000)
    for source, sink in itertools.pairwise([strobe, transmitter, head, receiver]):
        canvas.graph.connect(source.sources[0], sink.sinks[0])
    graph = canvas.instantiate(tmp_path)
    assert graph.shared == expected

    graph.start()
    deadline = time.monotonic() + 120
    while graph.receiver.statistics().frames < 3 and time.monotonic() < deadline:
        time.sleep(0.01)
    graph.stop()
    graph.wait()
    assert graph.receiver.statistics().frames >= 3


def test_a_waveform_that_cannot_exist_is_an_error(canvas):
    canvas.add(WAVEFORM, waveform_name="ppm7")
    assert any("power of two" in error for error in canvas.errors())


@pytest.mark.parametrize(
    "name", ["frame_modulator", "frame_demodulator", "transmitter", "receiver"]
)
def test_a_signal_set_outside_the_menu_reaches_the_block(canvas, tmp_path, name):
    canvas.add("variable", id="ppm", value=12)  # a common name for a crystal's error
    block = canvas.add(f"ppmeq_ppm_{name}")
    canvas.terminate(block)
    canvas.instantiate(tmp_path)
    canvas.set(block, signal_set="unheard")
    with pytest.raises(ValueError, match=r"signal_set must be one of ppm.*unheard"):
        canvas.instantiate(tmp_path)
