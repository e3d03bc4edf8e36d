"""Print the folder, relative to an installation prefix, that this Python takes packages from."""

import site
import sys
import sysconfig
from pathlib import Path


def python_dir(prefix: Path) -> Path:
    """The folder to use under `prefix`; under one that Python ignores, that of /usr/local.

    Debian's Python reads the same versioned folder under /usr and /usr/local, so one build can be
    installed to either. Its unversioned folder is passed over: that is where GNU Radio lives, and
    a copy there would hide every other, whatever a venv or PYTHONPATH says.
    """
    version = f"python{sysconfig.get_python_version()}"
    searched = [Path(path) for path in (*site.getsitepackages(), site.getusersitepackages())]
    for base in (prefix, Path("/usr/local"), Path(sys.prefix)):
        for folder in searched:
            if folder.parent.name == version and folder.parents[2] == base:
                return folder.relative_to(base)
    return Path("lib", version, "site-packages")


if __name__ == "__main__":
    print(python_dir(Path(sys.argv[1])), end="")
