"""The rules of docs/developing/architecture.md that import-linter cannot check."""

import ast
import graphlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
DSP = ROOT / "lib" / "dsp"
PACKAGE = ROOT / "python" / "ppmeq"
FLOORS = [
    {"core"},
    {"alphabet", "linalg"},
    {"dfe", "trellis", "precoding", "ofdm"},
    {"sync", "front_end", "fec"},
    {"frame", "blind", "packet", "mode_s"},
]
FLOOR = {folder: level for level, folders in enumerate(FLOORS) for folder in folders}
SCHEDULER = r"#include <(pmt/|gnuradio/(\w*block\w*|tags|io_signature)\.h)"


def dsp_includes(root):
    """For each file below `root`, the others that it includes."""
    files = sorted(path for path in root.rglob("*") if path.is_file())
    return {
        path.relative_to(root): [
            Path(name) for name in re.findall(r'#include "dsp/(.*)"', path.read_text())
        ]
        for path in files
    }


def includes_against_the_floors(root):
    return [
        f"{source} includes {header}"
        for source, headers in dsp_includes(root).items()
        for header in headers
        if header.parts[0] != source.parts[0] and FLOOR[header.parts[0]] >= FLOOR[source.parts[0]]
    ]


def foreign_private_names(root):
    """A name that starts with an underscore belongs to the package that holds it."""
    found = []
    for path in sorted(root.rglob("*.py")):
        package = path.relative_to(root).parent.parts
        tree = ast.parse(path.read_text())
        modules = {}
        used = []
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = package[: len(package) + 1 - node.level]
                base += tuple(node.module.split(".")) if node.module else ()
                modules |= {name.asname or name.name: (*base, name.name) for name in node.names}
                used += [(*base, name.name) for name in node.names]
        for node in ast.walk(tree):
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in modules:
                used.append((*modules[node.value.id], node.attr))
        for parts in used:
            for index, part in enumerate(parts):
                owner = parts[:index]
                while not root.joinpath(*owner).is_dir():
                    owner = owner[:-1]
                if re.match("_[^_]", part) and package[: len(owner)] != owner:
                    found.append(f"{path.relative_to(root)} uses {'.'.join(parts)}")
    return found


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


def test_every_dsp_file_is_in_a_folder_with_a_floor():
    assert {path.parts[0] for path in dsp_includes(DSP)} == set(FLOOR)


def test_a_dsp_folder_includes_only_lower_floors():
    assert includes_against_the_floors(DSP) == []


@pytest.mark.parametrize("unit", [lambda path: path.parent, lambda path: path.with_suffix("")])
def test_dsp_folders_and_files_have_no_cycle(unit):
    order = graphlib.TopologicalSorter()
    for source, headers in dsp_includes(DSP).items():
        order.add(unit(source), *({unit(header) for header in headers} - {unit(source)}))
    assert len(list(order.static_order())) >= len(FLOOR)  # it raises CycleError


def test_dsp_classes_know_no_scheduler():
    texts = {path: (DSP / path).read_text() for path in dsp_includes(DSP)}
    assert [path for path, text in texts.items() if re.search(SCHEDULER, text)] == []
    assert [path for path, text in texts.items() if '#include "blocks/' in text] == []


def test_no_package_uses_a_private_name_of_another():
    assert foreign_private_names(PACKAGE) == []


@pytest.mark.parametrize("header", ["frame/a.h", "trellis/a.h"])
def test_an_include_from_above_or_beside_is_found(tmp_path, header):
    write(tmp_path, {"dfe/a.cc": f'#include "dsp/core/a.h"\n#include "dsp/{header}"\n'})
    assert includes_against_the_floors(tmp_path) == [f"dfe/a.cc includes {header}"]


@pytest.mark.parametrize(
    ("line", "count"),
    [
        ("from ..io._text import rows", 1),
        ("from ..io.reader import _guess", 1),
        ("from ..io import reader; reader._guess()", 1),
        ("from .._core.checks import choice; from ._options import _shared", 0),
    ],
)
def test_a_foreign_private_name_is_found(tmp_path, line, count):
    write(tmp_path, {"cli/rx.py": line, "io/reader.py": "", "_core/checks.py": ""})
    assert len(foreign_private_names(tmp_path)) == count
