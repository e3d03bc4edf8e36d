import importlib
import shutil
import sys
import zipfile
from importlib import metadata
from pathlib import Path

import pytest
from gnuradio import ppmeq
from installations import PYTHON, build_environment, check_installation, copy_checkout, run

DEPENDENCIES = ["joblib", "threadpoolctl", "tqdm", "zfec"]


@pytest.fixture
def pip_install(tmp_path):
    """Installs from a git URL as the manual says, with the build backend from no index."""
    environment, wheels = build_environment(), tmp_path / "wheels"
    wheels.mkdir()
    repack("scikit_build_core", wheels, requires=["packaging", "pathspec"])
    for name in ("packaging", "pathspec"):
        repack(name, wheels)
    for name in DEPENDENCIES:  # pip looks for them before it builds, and then uses the system's
        repack(name, wheels, contents=False)

    checkout = copy_checkout(tmp_path / "checkout")
    git = ["git", "-C", checkout, "-c", "user.name=test", "-c", "user.email=test@localhost"]
    run(*git, "init")
    run(*git, "add", ".")
    run(*git, "-c", "commit.gpgsign=false", "commit", "-m", "Copy")

    def install(venv, status=0):
        pip = [sys.executable, "-m", "pip", "--isolated", "--python", venv / "bin/python"]
        options = ["--no-index", "--no-cache-dir", "--find-links", wheels]
        url = f"git+{checkout.as_uri()}"
        output = run(*pip, "install", *options, url, env=environment, status=status)
        shutil.rmtree(checkout)
        return output

    return install


def repack(name, folder, requires=(), contents=True):
    """Makes a wheel again of a pure Python package that is installed."""
    package, version = Path(importlib.import_module(name).__file__).parent, metadata.version(name)
    info = f"{name}-{version}.dist-info"
    fields = ["Metadata-Version: 2.1", f"Name: {name}", f"Version: {version}"]
    fields += [f"Requires-Dist: {other}" for other in requires]
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
        for file in package.rglob("*") if contents else ():
            if "__pycache__" not in file.parts:
                wheel.write(file, file.relative_to(package.parent))
        wheel.writestr(f"{info}/METADATA", "\n".join(fields))
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        wheel.writestr(f"{info}/RECORD", "")


def test_pip_installs_into_a_venv_and_brings_no_numpy(pip_install, tmp_path):
    venv = tmp_path / "venv"
    run(PYTHON, "-m", "venv", "--system-site-packages", "--without-pip", venv)
    pip_install(venv)

    check_installation(venv, tmp_path / "home")

    (site,) = venv.glob("lib/*/site-packages")
    info = f"gr_ppmeq-{ppmeq.__version__}.dist-info"
    assert {path.name for path in site.iterdir()} == {"gnuradio", info}
    requires = metadata.PathDistribution(site / info).requires
    needed = [each for each in requires if "extra ==" not in each]
    assert needed == ["joblib", "threadpoolctl", "tqdm", "zfec"]
    assert len(list(site.rglob("libgnuradio-ppmeq*"))) == 1

    run(sys.executable, "-m", "pip", "--python", venv / "bin/python", "uninstall", "-y", "gr-ppmeq")
    assert not [path for path in venv.rglob("*ppmeq*") if path.is_file()]


def test_pip_says_what_is_wrong_with_a_venv_that_cannot_see_gnu_radio(pip_install, tmp_path):
    run(PYTHON, "-m", "venv", "--without-pip", tmp_path / "venv")
    output = " ".join(pip_install(tmp_path / "venv", status=1).split())
    assert "cannot import GNU Radio" in output
    assert "-m venv --system-site-packages" in output
