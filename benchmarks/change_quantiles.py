"""Write lmcore/diagnostics/change_quantiles.py: the null distribution of the change test.

The whole test is run on white noise, at the length whose default bandwidth is m.
Run: python benchmarks/change_quantiles.py
"""

from pathlib import Path

import numpy as np
from scipy.fft import next_fast_len

from lmcore.diagnostics.change import EXPONENT, even_shocks, largest_likelihood_ratio

BANDWIDTHS = (20, 38, 64, 128, 256, 512)
TAILS = (0.999, 0.99, 0.9, 0.75, 0.5, 0.25, 0.1, 0.05, 0.025, 0.01, 0.003, 0.001)
DRAWS = 12_000
TARGET = Path(__file__).parents[1] / "lmcore" / "diagnostics" / "change_quantiles.py"


def quantiles(m, rng):
    n = max(128, 20 * next_fast_len(round(m ** (1 / EXPONENT) / 20)))
    batches = (even_shocks(rng.standard_normal((100, n)))[0] for _ in range(DRAWS // 100))
    draws = np.concatenate([largest_likelihood_ratio(shocks, m)[0] for shocks in batches])
    return np.quantile(draws, 1 - np.array(TAILS))


def main():
    rng = np.random.default_rng(0)
    lines = [
        '"""Quantiles of the change test by m and tail, made by benchmarks/change_quantiles.py."""',
        "",
        f"BANDWIDTHS = {BANDWIDTHS}",
        f"TAILS = {TAILS}",
        "QUANTILES = (",
        *(f"    {tuple(quantiles(m, rng).round(2).tolist())}," for m in BANDWIDTHS),
    ]
    TARGET.write_text("\n".join([*lines, ")", ""]))


if __name__ == "__main__":
    main()
