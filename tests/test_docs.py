import re
from pathlib import Path

import numpy as np
import pytest
import scipy.io.wavfile
from gnuradio import gr, ppmeq

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = [
    pytest.param(code, id=f"{page.name}-{number}")
    for page in PAGES
    for number, code in enumerate(re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL))
]


@pytest.mark.parametrize("code", EXAMPLES)
def test_the_python_examples_run(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "photo.jpg").write_bytes(bytes(1000))
    scipy.io.wavfile.write("capture.wav", 48000, np.zeros((100, 2), np.int16))
    exec(code, {"__name__": "example"})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_block_has_a_docstring_a_grc_file_and_a_line_in_the_manual():
    bases = (gr.gr_python.basic_block, gr.hier_block2)
    manual = (ROOT / "docs" / "blocks.md").read_text()
    found = [getattr(ppmeq, name) for name in ppmeq.__all__]
    found = [block for block in found if isinstance(block, type) and issubclass(block, bases)]
    assert len(found) >= 14
    for block in found:
        name = re.sub(r"_[bfc]{1,2}$", "", block.__name__)
        assert block.__doc__
        assert (ROOT / "grc" / f"ppmeq_{name}.block.yml").exists()
        assert f"`{name}" in manual
