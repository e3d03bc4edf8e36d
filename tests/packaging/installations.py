"""Building a copy of the project, and trying an installation of it as a new user would."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).resolve().parents[2]
PYTHON = Path(sys.base_prefix, "bin", f"python3.{sys.version_info.minor}")

LIST_GRC_BLOCKS = """
from gnuradio import gr, ppmeq
from gnuradio.grc.core.platform import Platform
platform = Platform(version=gr.version(), version_parts=("3", "10", "0"), prefs=gr.prefs())
platform.build_library()
print(*platform.blocks)
print(ppmeq.__file__, *platform.config.block_paths, sep="\\n")
"""


def run(*command, status=0, **options):
    """What a command printed, on stdout if it is to succeed and on stderr too if not."""
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == status, result.stdout[-3000:] + result.stderr[-3000:]
    return result.stdout + result.stderr if status else result.stdout


def copy_checkout(destination):
    def ignored(folder, names):
        top = [n for n in names if n.startswith((".", "build"))] if Path(folder) == ROOT else []
        return [*top, "__pycache__"]

    return shutil.copytree(ROOT, destination, ignore=ignored)


def build_environment():
    if "PPMEQ_BUILD_DIR" not in os.environ:
        pytest.skip("needs the build tree: run it with ./run test")
    return {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | {
        "CMAKE_CXX_COMPILER_LAUNCHER": str(Path(__file__).with_name("reuse-objects")),
        "CMAKE_GENERATOR": "Ninja",
        "CMAKE_BUILD_PARALLEL_LEVEL": "2",
        "PPMEQ_SOURCE_DIR": str(ROOT),
    }


def build(checkout, *options):
    run("cmake", "-S", checkout, "-B", checkout / "build", *options, env=build_environment())
    run("cmake", "--build", checkout / "build", env=build_environment())
    return checkout / "build"


def new_user(home):
    """Options for `run`: an empty home, and first on PATH a venv that cannot see GNU Radio."""
    run(PYTHON, "-m", "venv", "--without-pip", home / "other")
    return {"cwd": home, "env": {"HOME": str(home), "PATH": f"{home}/other/bin:/usr/bin:/bin"}}


def doctor(ppmeq, user, status=0):
    report = json.loads(run(ppmeq, "doctor", "--json", status=status, **user))
    return {check["name"]: check for check in report["checks"]}


def check_installation(prefix, home):
    """The demo runs, and after the documented line GRC has every block, all from `prefix`."""
    ppmeq, user = prefix / "bin" / "ppmeq", new_user(home)
    assert "over and out" in run(ppmeq, "demo", "--message", "over and out", **user)
    assert (home / "ppmeq-demo.png").exists()

    checks = doctor(ppmeq, user)
    assert str(prefix) in checks["native"]["detail"]
    assert checks["test-driver"]["status"] == "ok"
    assert str(prefix) in checks["test-driver"]["detail"]
    assert "ppmeq doctor --env" in checks["grc"]["remedy"]
    assert "ppmeq doctor --env" in checks["python-path"]["remedy"]

    script = 'eval "$("$0" doctor --env)" && "$1" -c "$2"'
    output = run("sh", "-c", script, ppmeq, PYTHON, LIST_GRC_BLOCKS, **user)
    ids, package, *block_paths = output.splitlines()
    ours = {yaml.safe_load(file.read_text())["id"] for file in ROOT.glob("grc/*.block.yml")}
    assert "ppmeq_ppm_receiver" in ours
    assert ours <= set(ids.split())
    assert Path(package).is_relative_to(prefix)
    assert str(prefix / "share/gnuradio/grc/blocks") in block_paths

    examples = {file.name for file in [*ROOT.glob("gr-ppmeq/**/*.grc"), *ROOT.glob("apps/*.py")]}
    assert examples <= {file.name for file in (prefix / "share" / "gr-ppmeq").rglob("*")}
