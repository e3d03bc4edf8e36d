"""Our own reference values for the examples of Stamoulis, Giannakis and Scaglione.

Written by tests/reference/stamoulis.py; do not edit. Entries have a value per receiver:
zf, mmse, zf-dfe, mmse-dfe; or with IBI, zf-ibi, hybrid, zf-ibi-dfe, mmse-ibi-dfe.
"""

LEAST_ERRORS = 20000  # behind any of the error rates
MEAN_SQUARE_ERRORS = {  # at 10 dB
    "OFDM": (0.295815, 0.169724, 0.243053, 0.160691),
    "P = 21": (1.230071, 0.191722, 0.190167, 0.122754),
    "P = 11": (0.481989, 0.187348, 0.197154, 0.123036),
}
ERROR_RATES = {  # by link and Eb/N0 in dB
    ("OFDM", 5): (5.17e-02, 4.80e-02, 4.96e-02, 4.74e-02),
    ("OFDM", 10): (1.37e-02, 1.28e-02, 1.11e-02, 1.06e-02),
    ("OFDM", 15): (2.10e-03, 2.04e-03, 6.56e-04, 6.49e-04),
    ("Hadamard", 5): (5.28e-02, 4.43e-02, 4.14e-02, 3.76e-02),
    ("Hadamard", 10): (1.13e-02, 1.02e-02, 5.93e-03, 5.49e-03),
    ("Hadamard", 15): (1.89e-03, 1.86e-03, 4.44e-04, 4.39e-04),
    ("P = 21", 5): (2.11e-01, 4.62e-02, 6.11e-02, 2.87e-02),
    ("P = 21", 10): (8.70e-02, 5.85e-03, 7.90e-03, 4.03e-04),
    ("P = 20", 5): (2.00e-01, 5.54e-02, 8.87e-02, 3.15e-02),
    ("P = 20", 10): (8.03e-02, 1.06e-02, 2.34e-02, 7.39e-04),
    ("P = 11", 5): (1.21e-01, 5.36e-02, 7.47e-02, 2.84e-02),
    ("P = 11", 10): (2.21e-02, 7.00e-03, 9.29e-03, 6.80e-04),
}
BLIND_ERROR_RATES = {  # by blocks per estimate and Eb/N0 in dB
    (36, 10): (2.61e-02, 2.26e-02, 2.23e-02, 2.06e-02),
    (36, 15): (5.21e-03, 4.10e-03, 2.75e-03, 2.33e-03),
    (200, 10): (1.43e-02, 1.32e-02, 1.16e-02, 1.12e-02),
}
CHANNEL_ERRORS_DB = {10: -18.1, 20: -31.1, 30: -41.7}  # by Eb/N0 in dB
