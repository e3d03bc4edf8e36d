"""Prints the SNR that each block DFE needs: ./run python bench/required_snr.py"""

import numpy as np
from gnuradio.ppmeq.lab.ber.required_snr import (
    Sizes,
    gaussian_channels,
    minimum_phase,
    required_snr_db,
)


def main() -> None:
    rng = np.random.default_rng(0)
    null = [[np.array([1.0, -1.0, 1.0])]]
    gaussian = [gaussian_channels(40, 12, rng) for _ in range(20)]
    reflected = [[minimum_phase(h) for h in draw] for draw in gaussian]
    rows = [
        ("[1, -1, 1]", null, Sizes(2, 6, 2, 2), True),
        ("[1, -1, 1]", null, Sizes(8, 16, 8, 1), True),
        ("12 Gaussian taps", gaussian, Sizes(8, 16, 8, 1), False),
        ("minimum phase", reflected, Sizes(8, 16, 8, 1), True),
        ("12 Gaussian taps", gaussian, Sizes(8, 24, 16, 2), False),
    ]
    for name, draws, sizes, with_zf in rows:
        print(name, sizes)
        symbols = 2_000_000 if draws is null else 5000
        for receiver in ("zf", "largest", "whitened")[not with_zf :]:
            design = sizes.design(receiver)
            found = [required_snr_db(design, draw, sizes.order, symbols, rng) for draw in draws]
            print(f"  {receiver:9}{np.median(found):5.1f} ({min(found):.1f} to {max(found):.1f})")


if __name__ == "__main__":
    main()
