import re
import shutil
import sys

import pytest
from gnuradio import gr
from installations import PYTHON, build, check_installation, copy_checkout, run


@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="needs Debian's tools")
def test_the_deb_names_what_it_needs_and_lands_where_gnu_radio_looks(tmp_path):
    checkout, root = copy_checkout(tmp_path / "checkout"), tmp_path / "root"
    tree = build(checkout, "-DCMAKE_INSTALL_PREFIX=/usr")
    run("cpack", "-B", tmp_path, cwd=tree)
    assert not (tree / "installed-files.txt").exists()
    shutil.rmtree(checkout)
    (deb,) = tmp_path.glob("gr-ppmeq_*.deb")
    run("dpkg-deb", "--extract", deb, root)

    check_installation(root / "usr", tmp_path / "home")

    (package,) = root.glob("usr/lib/*/*/gnuradio/ppmeq")
    searched = run(PYTHON, "-c", "import site; print(*site.getsitepackages())").split()
    assert f"/{package.parents[1].relative_to(root)}" in searched
    (block,) = root.rglob("ppmeq_ppm_receiver.block.yml")
    global_path = gr.prefs().get_string("grc", "global_blocks_path", "")
    assert f"/{block.parent.relative_to(root)}" in global_path.split(":")

    depends = run("dpkg-deb", "--field", deb, "Depends").strip()
    run("dpkg-checkbuilddeps", "-I", "-d", depends, "/dev/null")  # this system satisfies them
    names = {item.split()[0] for item in depends.split(",")}
    assert f"python3 (<< 3.{sys.version_info.minor + 1})" in depends
    assert "gr-ppmeq" not in names
    assert packages_linked(root) <= names
    assert packages_imported(package) <= names


def packages_linked(root):
    libraries = run("readelf", "--dynamic", *root.rglob("*.so"))
    needed = set(re.findall(r"NEEDED.*\[(lib(?:gnuradio-(?!ppmeq)|hwy|Soapy).*)\]", libraries))
    assert len(needed) >= 3
    return {run("dpkg-query", "--search", f"*/{name}").split(":")[0] for name in needed}


def packages_imported(package):
    code = "\n".join(file.read_text() for file in package.rglob("*.py"))
    statements = re.findall(
        r"^ *(?:from (\w+)[\w.]* import |import (\w+)[\w.]*(?: as \w+)?$)", code, re.M
    )
    modules = {"".join(statement) for statement in statements} - set(sys.stdlib_module_names)
    assert "scipy" in modules
    return {"gnuradio" if name in ("gnuradio", "pmt") else f"python3-{name}" for name in modules}
