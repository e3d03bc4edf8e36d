"""Remove an installation, given its record: the prefix, then one installed file a line."""

import contextlib
import re
import sys
from pathlib import Path


def uninstall(prefix: Path, files: list[Path]) -> None:
    """Remove the files, their byte code, and those of our folders that this leaves empty."""
    folders = set()
    for file in files:
        cache = file.parent / "__pycache__"
        for path in (file, *cache.glob(f"{file.stem}.*.pyc")):
            path.unlink(missing_ok=True)
        folders.update([cache, *file.parents])
    for folder in sorted(folders, reverse=True):
        # Folders such as bin/ and lib/ belong to the prefix, even when they are empty.
        if re.search("ppmeq|gnuradio|SoapySDR", str(folder).removeprefix(str(prefix))) and (
            folder not in prefix.parents
        ):
            with contextlib.suppress(OSError):
                folder.rmdir()


def main(record: Path) -> None:
    """Undo the installation in `record`, and then forget it."""
    if not record.exists():
        sys.exit("uninstall: nothing is installed from this build")
    prefix, *files = (Path(line) for line in record.read_text().splitlines())
    try:
        uninstall(prefix, files)
    except PermissionError as error:
        sys.exit(f"uninstall: {error}; run it as the user who installed")
    record.unlink()
    print(f"Removed {len(files)} files from {prefix}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
