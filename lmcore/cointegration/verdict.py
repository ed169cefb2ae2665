"""The test for cointegration: the evidence of a gap in memory and of error correction, combined."""

from dataclasses import dataclass

import numpy as np

from lmcore.cointegration.correction.evidence import WeighedPair, weigh
from lmcore.cointegration.critical import correction_pvalue
from lmcore.cointegration.sample import Setup
from lmcore.cointegration.whittle.hypotheses import Gap, gap_test
from lmcore.labelled.rows import Record

COINTEGRATED = "cointegrated"
INCONCLUSIVE = "inconclusive"
UNEQUAL_MEMORIES = "unequal memories"
NOT_SHOWN = "not shown"

# The gap's share of the level. It assumes less, so it finds what fits none of the other's models.
_GAP_SHARE = 0.1
# Below this p-value its share grows, up to a half, so that a plain link stands out among many.
_FIRM_GAP = 0.005
# About this share of such series, divided by B, have a Bayes factor above B.
_UNEQUAL_PVALUE = 0.09
_NEAR_UNIT_ROOT = 0.75


@dataclass(frozen=True)
class Evidence:
    gap: Gap
    weighed: WeighedPair
    correction_pvalue: float

    @property
    def pvalue(self) -> float:
        """The lesser of the two p-values, each divided by its share of the level."""
        gap = self.gap.pvalue
        factor = max(2.0, min(gap / _FIRM_GAP, 1.0) / _GAP_SHARE)
        return min(1.0, gap * factor, self.correction_pvalue / (1 - _GAP_SHARE))

    def suggests_link(self, significance: float) -> bool:
        """Enough to estimate β by, which is less than ``cointegrated`` asks for."""
        return self.pvalue < significance or self.gap.identifies_beta(significance)

    def entries(self, significance: float) -> Record:
        return {
            "pvalue": self.pvalue,
            "cointegrated": self.pvalue < significance,
            "pvalue_band": self.gap.pvalue,
            "pvalue_correction": self.correction_pvalue,
            "statistic_correction": self.weighed.log_factor,
        }

    def verdict(self, equal_memory_pvalue: float, significance: float) -> str:
        if self.pvalue < significance:
            return COINTEGRATED
        if self.suggests_link(significance):
            return INCONCLUSIVE
        return UNEQUAL_MEMORIES if equal_memory_pvalue < significance else NOT_SHOWN


def cointegration_test(setup: Setup) -> Evidence:
    """Is there a combination of the first series with the others that has less memory?"""
    band = setup.wide_band
    weighed = weigh(band)
    pvalue = correction_pvalue(weighed.log_factor, band.m, len(band.dft) - 1)
    # Series that merely differ in memory are rare among the null's models, so are ruled out apart.
    unequal = _UNEQUAL_PVALUE * np.exp(-max(weighed.log_against_unequal, np.log(_UNEQUAL_PVALUE)))
    return Evidence(gap_test(setup.sample), weighed, max(pvalue, float(unequal)))


def detectable(setup: Setup) -> Record:
    """The weakest links that the test at 5% finds in about half of such records.

    Both rules are fitted to simulated power. Their second terms matter only in short records.
    """
    band = setup.wide_band
    record = {"detectable_gap": 2.8 / np.sqrt(band.m) + (35 / band.n) ** 2}
    if setup.whole.memories.min() >= _NEAR_UNIT_ROOT:
        closed_each_step = min((30 + 600 / band.n) / band.n, 0.9)
        record["detectable_half_life"] = np.log(0.5) / np.log1p(-closed_each_step)
    return record
