"""Warnings about a pair or a group, and the verdicts on a pair."""

from lmcore.flags.base import Flag

VERDICTS: dict[str, str] = {
    "cointegrated": "The two share their long-run movements: a combination of them has less "
    "memory than they have, so departures from it fade faster than the series' own shocks.",
    "inconclusive": "There are signs of cointegration, but they fall short of the test, and "
    "short-run dynamics could produce them. A longer record would be needed to tell.",
    "unequal memories": "The two differ in memory and no cointegration was found, so one is not "
    "shown to account for the long-run movements of the other.",
    "not shown": "The record does not show a long-run tie between them. That is not evidence "
    "that there is none.",
}
# Stored results may hold these, which both meant that no cointegration was shown.
FORMER_VERDICTS = dict.fromkeys(("correlated only", "no link found"), "not shown")

FLAGS: dict[str, Flag] = {
    "short_overlap": Flag(
        "The series have fewer than 250 values in common, so only strong cointegration can be "
        "detected.",
        "Do not read a failure to find cointegration as evidence against it.",
    ),
    "aggregated": Flag(
        "A series was brought to the frequency of another. That can itself shift its timing by "
        "part of a period.",
        "Check that cointegration.aggregate matches how the coarser series is measured, and do "
        "not trust a lead of less than one period.",
    ),
    "common_gaps": Flag(
        "Over 5% of the common span is missing in one series or another, and was bridged by "
        "straight lines in all of them. This raises the estimates of memory a little.",
        "Compare with a stretch that has few gaps (precheck.start, precheck.end).",
    ),
    "memories_differ": Flag(
        "Cointegration was found although the series' own memories differ. That happens when one "
        "carries much short-run noise on top of what they share.",
        "Look at whether the estimates are steady across bandwidths.",
    ),
    "error_nonstationary": Flag(
        "The cointegrating error has less memory than the series but is still nonstationary "
        "(d of 1/2 or more), so departures from the relation can last very long.",
        "Do not treat the error as stationary, as a classical error-correction model would.",
    ),
    "weak_evidence": Flag(
        "The evidence for cointegration is not firm. β is given on the assumption that there is "
        "some, and in such borderline cases its interval is often too narrow.",
        "Treat β as a rough guide.",
    ),
    "error_trends": Flag(
        "The cointegrating error is mostly a steady trend. The series share their fluctuations "
        "around their trends, but drift apart.",
        "Include a trend in any model built on this relation.",
    ),
    "estimates_unsteady": Flag(
        "β or a memory changes by more than chance when only the slowest movements are used. "
        "Short-run dynamics are probably biasing the estimates, beyond what the intervals allow.",
        "Look at the estimates against bandwidth, and try a smaller cointegration.m.",
    ),
    "member_unreliable": Flag(
        "The memory of one of the series is itself in doubt, for instance because of level "
        "shifts. Shared shifts that were not found can pass for cointegration.",
        "Read that series' own warnings first.",
    ),
    "cycle_in_band": Flag(
        "A cycle in one of the series covers too many of the lowest frequencies to be skipped.",
        "Treat the result with caution: a shared cycle can pass for a long-run link.",
    ),
    "irregular_fit": Flag(
        "The fit ended on a bound or did not converge, so some estimates are left out.",
        "Try another bandwidth (cointegration.m).",
    ),
    "ranks_differ": Flag(
        "The FCVAR finds a different number of relations. It gives every series one d and no "
        "trend, and counts a series with little memory as a relation by itself.",
        "Take the rank as uncertain. Where those assumptions hold, the FCVAR has more power.",
    ),
    "fcvar_irregular": Flag(
        "The FCVAR's d or b is on a bound, or its search did not converge, so its tests and "
        "standard errors do not hold.",
        "Try another number of lags, or d equal to b.",
    ),
    "fcvar_b_at_d": Flag(
        "The FCVAR's b was free but reached its limit, d, so it is held equal to d.",
        "Read the errors as having short memory.",
    ),
    "fcvar_not_identified": Flag(
        "The restrictions do not identify the FCVAR's α and β, so these have no standard errors. "
        "The test of the restrictions still holds.",
        "Add restrictions that fix each relation's scale and tell the relations apart.",
    ),
    "fcvar_residuals_correlated": Flag(
        "The FCVAR's residuals are correlated over time, so its tests may mislead.",
        "Try more lags, and remove any seasonal pattern.",
    ),
    "fcvar_lags_matter": Flag(
        "An FCVAR with one more lag fits about as well and has a different d, so the interval for "
        "d is too narrow.",
        "Compare the fits at both numbers of lags.",
    ),
    "fcvar_rank_doubtful": Flag(
        "The FCVAR's memory is near or below 1/2, where its rank test rejects too often. Its rank "
        "and those p-values cannot be trusted.",
        "Use the rank of the semiparametric test (lmcore.cointegration_rank), which holds its "
        "level there.",
    ),
    "fcvar_drift": Flag(
        "A series drifts steadily, and the FCVAR has no term for that. Drift raises its d and can "
        "pass for a relation.",
        "Prefer the rank that allows for trends, or remove each series' trend first.",
    ),
}
