"""The Hurst exponent H = d + 1/2, from how fluctuations grow with the scale."""

from lmcore.hurst.api import dfa, rescaled_range, wavelet_hurst

__all__ = ["dfa", "rescaled_range", "wavelet_hurst"]
