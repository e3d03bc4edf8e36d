"""The manual is true: its examples run, its links lead somewhere, and its reference is current.

A page's `python` and `sh` blocks run in order, in one folder. Indented commands are only shown.
"""

import importlib.util
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io.wavfile
import yaml
from gnuradio import gr, ppmeq

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = {str(path.relative_to(ROOT)): path for path in [ROOT / "README.md", *DOCS.rglob("*.md")]}
STEP = re.compile(r"^```(python|sh)\n(.*?)^```", re.DOTALL | re.MULTILINE)
BASES = (gr.gr_python.basic_block, gr.basic_block, gr.hier_block2)


@pytest.fixture(scope="module")
def reference():
    spec = importlib.util.spec_from_file_location("reference_pages", DOCS / "tools/reference.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.mark.parametrize("page", sorted(n for n in PAGES if STEP.search(PAGES[n].read_text())))
def test_the_steps_of_a_page_run(page, tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    Path("photo.jpg").write_bytes(rng.bytes(3000))
    scipy.io.wavfile.write("capture.wav", 48000, np.zeros((100, 2), np.int16))
    command = f'ppmeq() {{ "{sys.executable}" -m gnuradio.ppmeq "$@"; }}\n'
    names = {"__name__": "example"}
    for language, code in STEP.findall(PAGES[page].read_text()):
        if language == "python":
            exec(code, names)
        else:
            subprocess.run(["bash", "-e", "-o", "pipefail", "-c", command + code], check=True)


def test_the_first_flowgraph_built_from_its_table_receives_packets(tmp_path):
    page = (DOCS / "start/first-flowgraph.md").read_text().split("\n## ")[1]
    rows = [
        [cell.strip() for cell in row.split("|")] for row in re.findall(r"^\|(.*)\|$", page, re.M)
    ]
    environment = os.environ | {"HOME": str(tmp_path), "GRC_BLOCKS_PATH": str(ROOT / "grc")}
    result = subprocess.run(
        [sys.executable, Path(__file__).parent / "grc/build_from_table.py"],
        input=yaml.safe_dump(rows[2:]),
        env=environment,
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    measured = yaml.safe_load(result.stdout.splitlines()[-1])
    assert measured["carrier_offset"] == pytest.approx(0.01, abs=1e-4)
    assert measured["snr_db"] == pytest.approx(20, abs=1.5)


def test_the_install_page_names_the_packages_that_a_build_needs():
    """tests/packaging follows the rest of that page."""
    lines = map(str.split, (ROOT / "packaging/debian-packages.txt").read_text().splitlines())
    needed = {name for line in lines if line[0] in ("gnuradio", "build") for name in line[1:]}
    named = re.search(
        r"apt install (gnuradio .*?)\n\n", (DOCS / "start/install.md").read_text(), re.S
    )
    assert set(named[1].split()) - {"\\"} == needed


@pytest.mark.parametrize("page", sorted(PAGES))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page].read_text()):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_sources_name_only_pages_that_exist():
    folders = ["apps", "bench", "grc", "include", "lib", "python", "soapy"]
    files = [path for folder in folders for path in (ROOT / folder).rglob("*.*") if path.is_file()]
    texts = (path.read_text() for path in files if path.suffix != ".pyc")
    assert {name for text in texts for name in re.findall(r"docs/[\w/-]+\.md", text)} <= set(PAGES)


def test_the_generated_pages_are_current(reference):
    for path, text in reference.pages().items():
        assert path.read_text() == text, "run ./run python docs/tools/reference.py"


def test_every_block_has_a_docstring_and_a_grc_file(reference):
    found = [getattr(ppmeq, name) for name in ppmeq.__all__]
    found = [block for block in found if isinstance(block, type) and issubclass(block, BASES)]
    assert len(found) >= 60
    for block in found:
        assert block.__doc__, block
        assert reference.stem(block.__name__) in reference.grc_files()
