"""Holds docs/blocks.md against the blocks and GRC files, and follows docs/adding-a-waveform.md."""

import ast
import inspect
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from gnuradio import gr, ppmeq

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "blocks.md").read_text()
ENTRIES = dict(re.findall(r"^### ([^\n]*)\n(.*?)(?=^##|\Z)", PAGE, re.DOTALL | re.MULTILINE))
GRC = {
    path.name.removeprefix("ppmeq_").removesuffix(".block.yml"): yaml.safe_load(path.read_text())
    for path in sorted((ROOT / "grc").glob("*.yml"))
}
BASES = (gr.gr_python.basic_block, gr.basic_block, gr.hier_block2)
PUBLIC = {name: getattr(ppmeq, name) for name in ppmeq.__all__}
BLOCKS = {n: b for n, b in PUBLIC.items() if isinstance(b, type) and issubclass(b, BASES)}
SCHEDULER_HOOKS = {"start", "stop"}


def stem(name):
    return re.sub(r"_[bfc]{1,2}$", "", name)


def entry_of(name):
    return ENTRIES[GRC[stem(name)]["label"]]


def item(entry, title):
    """The text of one bullet, or nothing."""
    found = re.search(rf"^- {title}: (.*?)(?=^- |^$|\Z)", entry, re.DOTALL | re.MULTILINE)
    return " ".join(found[1].split()) if found else ""


def parameters(text):
    """Those of "(a, b=1, *, c='x')" as words, without types or `self`, and floats to 6 digits."""
    arguments = ast.parse(f"def f{text}: ...").body[0].args

    def word(argument, default):
        if default is None:
            return argument.arg
        value = ast.literal_eval(default)
        return f"{argument.arg}=" + (f"{value:g}" if isinstance(value, float) else repr(value))

    defaults = [None] * (len(arguments.args) - len(arguments.defaults)) + arguments.defaults
    words = [*map(word, arguments.args, defaults), *["*"] * bool(arguments.kwonlyargs)]
    words += map(word, arguments.kwonlyargs, arguments.kw_defaults)
    return [word for word in words if word != "self"]


def signatures(function):
    """The parameters of each overload. pybind11 gives them only in the docstring."""
    if bound := re.findall(r"^(?:\d\. )?\w+(\(self: .*\)) -> ", function.__doc__ or "", re.M):
        return [parameters(text) for text in bound]
    found = inspect.signature(function).parameters.values()
    bare = inspect.Signature([p.replace(annotation=p.empty) for p in found])
    return [parameters(str(bare).replace("(-0-1j)", "-1j"))]  # Python prints -1j so


def methods(block):
    """The public ones that this module adds to GNU Radio's."""
    ours = [base for base in block.__mro__ if base.__module__.startswith("gnuradio.ppmeq")]
    names = {name for base in ours for name in vars(base) if not name.startswith("_")}
    return {name: signatures(getattr(block, name)) for name in names - SCHEDULER_HOOKS}


def test_there_is_one_entry_for_each_grc_file_under_its_category():
    listed = []
    for section in re.split(r"^## ", PAGE, flags=re.MULTILINE):
        category = "[ppmeq]/" + section.split("\n")[0]
        listed += [(category, label) for label in re.findall(r"^### (.*)", section, re.MULTILINE)]
    assert sorted(listed) == sorted((file["category"], file["label"]) for file in GRC.values())


@pytest.mark.parametrize("key", GRC)
def test_an_entry_has_the_python_names_a_link_to_it_and_a_link_on(key):
    label = GRC[key]["label"]
    opening = ENTRIES[label].strip().split(":")[0]
    assert set(re.findall(r"`(\w+)`", opening)) == {name for name in PUBLIC if stem(name) == key}
    assert f"[{label}](#" in " ".join(PAGE.split())
    assert re.search(r"\]\([\w-]+\.md", ENTRIES[label])


@pytest.mark.parametrize("name", BLOCKS)
def test_the_arguments_and_defaults_are_the_constructors(name):
    calls = re.findall(r"^    (\w+)(\(.*?\))$", entry_of(name), re.DOTALL | re.MULTILINE)
    assert [parameters(text) for _, text in calls] == signatures(BLOCKS[name].__init__)
    assert all(called in BLOCKS and stem(called) == stem(name) for called, _ in calls)


@pytest.mark.parametrize("name", BLOCKS)
def test_the_setters_and_methods_are_the_blocks(name):
    listed = {}
    for title in ("Setters", "Getters", "Without a scheduler"):
        for method, text in re.findall(r"`(\w+)(\(.*?\))`", item(entry_of(name), title)):
            assert method.startswith("set_") == (title == "Setters")
            listed[method] = [parameters(text)]
    assert listed == methods(BLOCKS[name])


@pytest.mark.parametrize("key", GRC)
@pytest.mark.parametrize(("title", "side"), [("In", "inputs"), ("Out", "outputs")])
def test_the_item_types_and_message_ports_are_those_in_grc(key, title, side):
    text, ports = item(ENTRIES[GRC[key]["label"]], title), GRC[key].get(side, [])
    streams = " ".join(port["dtype"] for port in ports if port["domain"] == "stream")
    types = set(streams.replace("${type}", "float complex").split())
    assert set(re.findall(r"\b(byte|short|float|complex)\b", text)) == types
    messages = {port["id"] for port in ports if port["domain"] == "message"}
    assert set(re.findall(r"\bon `(\w+)`", text)) == messages


def test_the_commands_for_a_new_waveform_carry_a_file(rng, tmp_path, monkeypatch):
    page = (ROOT / "docs" / "adding-a-waveform.md").read_text()
    monkeypatch.chdir(tmp_path)
    Path("photo.jpg").write_bytes(rng.bytes(1000))
    for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(code, {})
    programs = {"ppmeq": [sys.executable, "-m", "gnuradio.ppmeq"], "python3": [sys.executable]}
    for program, arguments in re.findall(r"^    (ppmeq|python3) (.*)", page, re.MULTILINE):
        subprocess.run(programs[program] + shlex.split(arguments), check=True)
    assert Path("copy.jpg").read_bytes() == Path("photo.jpg").read_bytes()
