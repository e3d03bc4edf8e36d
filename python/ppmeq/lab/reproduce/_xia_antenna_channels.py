"""The two 2 x 2 channels of Xia, 6.4, as (taps, receive antennas, transmit antennas)."""

import numpy as np

BLOCK_LENGTH = 3  # P
SYMBOLS_PER_BLOCK = 2  # K

# (6.4.1)
CHANNEL_A = np.array(3 * [[[0.4762, 0.4286], [-0.3810, 0.3333]]])

# (6.4.3). Its energy is 2.021, not the 2 of (6.1.4); the published gain is for these taps.
CHANNEL_B = np.array(
    [
        [[0.8111, 0.5469], [0.7117, 0.6691]],
        [[-0.1459, -0.0136], [-0.0880, -0.0507]],
        [[-0.0183, -0.1676], [-0.1263, 0.1129]],
        [[0.0154, -0.0152], [-0.0457, 0.0323]],
        [[-0.0620, -0.0617], [-0.0228, -0.0970]],
    ]
)
