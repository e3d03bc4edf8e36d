"""Counts the files that arrive whole after losing frames: ./run python bench/repair.py"""

import argparse
import io

import numpy as np
from gnuradio.ppmeq.links.file_transfer import FileReceiver, FileSender


def arrives(data: bytes, payloads: list[bytes], lost: set[int]) -> bool:
    with FileReceiver() as receiver:
        for number, payload in enumerate(payloads):
            if number not in lost:
                receiver.add(payload)
        return b"".join(receiver.files()[0].blocks()) == data


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[10**4, 10**5, 10**6, 10**7])
    parser.add_argument("--repair", type=float, default=0.2)
    parser.add_argument("--loss", type=float, default=0.1)
    parser.add_argument("--trials", type=int, default=10)
    args, rng = parser.parse_args(), np.random.default_rng(0)
    for size in args.sizes:
        data = rng.bytes(size)
        with FileSender(io.BytesIO(data), repair=args.repair) as sender:
            sent = list(sender.payloads())
        count = int(args.loss * len(sent))
        scattered = (rng.permutation(len(sent))[:count].tolist() for _ in range(args.trials))
        starts = np.linspace(0, len(sent) - count, args.trials).astype(int)
        runs = (range(start, start + count) for start in starts)
        whole = [sum(arrives(data, sent, set(lost)) for lost in each) for each in (scattered, runs)]
        print(
            f"{size} bytes, {sender.num_repair_frames / sender.info.num_frames:.1%} more frames: "
            f"of {args.trials}, {whole[0]} whole after random loss and {whole[1]} after one run",
            flush=True,
        )


if __name__ == "__main__":
    main()
