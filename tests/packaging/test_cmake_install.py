import re
from pathlib import Path

import pytest
import yaml
from gnuradio import ppmeq
from installations import (
    PYTHON,
    ROOT,
    build,
    build_environment,
    check_installation,
    copy_checkout,
    doctor,
    new_user,
    run,
)


def test_an_installation_under_any_prefix_runs_links_and_uninstalls(tmp_path):
    checkout, prefix = copy_checkout(tmp_path / "checkout"), tmp_path / "odd place"
    for source in [*checkout.glob("include/**/*.h"), checkout / "lib/dsp/core/simd.cc"]:
        source.write_text(source.read_text() + "// An edited comment breaks no build.\n")
    tree = build(checkout)
    neighbour = prefix / "share/gnuradio/grc/blocks/notes.txt"
    neighbour.parent.mkdir(parents=True)
    neighbour.write_text("not ours")
    run("cmake", "--install", tree, "--prefix", prefix)

    checkout.rename(tmp_path / "hidden")
    check_installation(prefix, tmp_path / "home")

    consumer = tmp_path / "consumer"
    source = Path(__file__).with_name("consumer")
    run("cmake", "-G", "Ninja", "-S", source, "-B", consumer, f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", consumer)
    assert run(consumer / "consumer") == "16\n"

    for library in prefix.glob("lib*/libgnuradio-ppmeq.so.*"):
        library.unlink()
    native = doctor(prefix / "bin/ppmeq", new_user(tmp_path / "home"), status=1)["native"]
    assert "libgnuradio-ppmeq" in native["detail"]
    assert "install gr-ppmeq again" in native["remedy"]

    (tmp_path / "hidden").rename(checkout)
    run("cmake", "--build", tree, "--target", "uninstall")
    assert [path for path in prefix.rglob("*") if not path.is_dir()] == [neighbour]
    assert not list(prefix.rglob("*ppmeq*"))
    assert "nothing is installed" in run("cmake", "--build", tree, "-t", "uninstall", status=1)


@pytest.mark.parametrize("prefix", ["/usr", "/usr/local", "{home}/.local"])
def test_the_package_goes_where_python_looks(prefix, tmp_path):
    prefix, env = prefix.format(home=tmp_path), {"HOME": str(tmp_path)}
    code = "import site; print(*site.getsitepackages(), site.getusersitepackages(), sep='\\n')"
    searched = run(PYTHON, "-c", code, env=env).splitlines()
    assert f"{prefix}/{run(PYTHON, ROOT / 'cmake/python_dir.py', prefix, env=env)}" in searched


def test_configuring_refuses_a_pybind11_that_does_not_suit_gnu_radio(tmp_path):
    other = "-DCMAKE_CXX_FLAGS=-DPYBIND11_INTERNALS_VERSION=99"
    output = run("cmake", "-S", ROOT, "-B", tmp_path, other, env=build_environment(), status=1)
    assert re.search(r"this build: __pybind11_internals_v99_", output)
    assert "-Dpybind11_DIR" in output


def test_the_manifest_has_the_version_of_the_package():
    assert yaml.safe_load((ROOT / "MANIFEST.yml").read_text())["version"] == ppmeq.__version__
