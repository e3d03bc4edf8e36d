"""Check the installation, and say how to mend each fault. Only --radios looks for radios."""

import argparse
import dataclasses
import shlex

from .. import __version__
from .._health import check_installation, environment, find_radios
from ._console import print_json, printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `ppmeq doctor`."""
    parser.add_argument(
        "--radios",
        action="store_true",
        help="also look for radios with SoapySDRUtil; some drivers search the network",
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")
    parser.add_argument(
        "--env",
        action="store_true",
        help="print only the shell commands that let GRC and Python find this installation",
    )


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq doctor`."""
    if args.env:
        if args.json or args.radios:
            raise ValueError("--env goes with no other option")
        for name, folder in environment().items():
            print(f'export {name}={shlex.quote(str(folder))}"${{{name}:+:${name}}}"')
        return 0

    checks = list(check_installation())
    if args.radios:
        checks.append(find_radios())
    sound = all(check.status != "fault" for check in checks)
    if args.json:
        findings = [dataclasses.asdict(check) for check in checks]
        print_json({"version": __version__, "ok": sound, "checks": findings})
    else:
        for check in checks:
            print(printable(f"{check.status:8} {check.name:12} {' '.join(check.detail.split())}"))
            if check.remedy:
                print(printable(f"{'':21} -> {check.remedy}"))
    return 0 if sound else 1
