"""Evaluates each line of its input under a cap of 1 GB, and prints what came of it as JSON."""

import json
import resource
import sys

CAP = 1 << 30


def main():
    resource.setrlimit(resource.RLIMIT_DATA, (CAP, CAP))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    import limit_cases  # only now, so that the libraries load under the cap too

    names = limit_cases.NAMES | vars(limit_cases)
    for call in sys.stdin.read().splitlines():
        try:
            eval(call, names)
            outcome = "ok", ""
        except Exception as error:
            outcome = type(error).__name__, str(error)
        print("outcome", json.dumps([call, *outcome]), flush=True)


if __name__ == "__main__":
    main()
