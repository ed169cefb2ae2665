"""What the memory stage can conclude, and what can cast doubt on it."""

from lmcore.flags.base import Flag

VERDICTS: dict[str, str] = {
    "antipersistent": "Shocks are more than undone: a rise tends to be followed by falls.",
    "short memory": "Shocks fade quickly. Any long memory is too weak to detect.",
    "stationary, memory unclear": "Shocks fade, but the data cannot say whether quickly or slowly.",
    "long memory": "Shocks fade, but slowly, and the series keeps returning to its mean.",
    "long memory, possibly nonstationary": (
        "Shocks fade slowly, perhaps so slowly that the series has no fixed mean."
    ),
    "long memory, probably nonstationary": (
        "Shocks fade very slowly, if at all, and the series probably has no fixed mean."
    ),
    "nonstationary, mean-reverting": (
        "The series has no fixed mean or variance, yet each shock does fade in the end."
    ),
    "nonstationary": (
        "The series has no fixed mean, and shocks may be permanent, as in a random walk."
    ),
    "nonstationary, with persistent changes": (
        "Shocks are permanent and build up, because the changes themselves have long memory."
    ),
    "inconclusive": "The data fit both shocks that fade quickly and a series with no fixed mean.",
}

# An interval that holds zero means short memory only if it also rules out this much.
_WEAK_MEMORY = 0.25


def verdict(d: float, low: float, high: float) -> str:
    """The key of ``VERDICTS`` for an estimate and its interval."""
    if high < 0:
        return "antipersistent"
    if low >= 0.5:
        if high < 1:
            return "nonstationary, mean-reverting"
        return "nonstationary" if low <= 1 else "nonstationary, with persistent changes"
    if low > 0:
        if high < 0.5:
            return "long memory"
        # A third of the way to the lower end is about the lower quartile.
        likelihood = "probably" if d - (d - low) / 3 >= 0.5 else "possibly"
        return f"long memory, {likelihood} nonstationary"
    if high < _WEAK_MEMORY:
        return "short memory"
    return "stationary, memory unclear" if high < 0.5 else "inconclusive"


FLAGS: dict[str, Flag] = {
    "trend_removed": Flag(
        "The leading account has a trend. d describes the swings around that trend.",
        "Quote the slope with its interval, which allows for every account.",
    ),
    "wide_interval": Flag(
        "The interval for d is more than 0.5 wide, because it spans several accounts or several "
        "mixes of long and short memory.",
        "Quote the accounts' probabilities. The share of a shock that is left after a given time "
        "is often known much better than d.",
    ),
    "level_shifts": Flag(
        "The level of the series shifts. d describes the memory that is left about those shifts.",
        "Look for a change of definition, instrument or regime at the dates given. Name any that "
        "you can confirm in precheck.shifts.",
    ),
    "suspected_shift": Flag(
        "Level shifts are not the leading account, but they remain possible.",
        "If you know of a change of definition, instrument or regime, name it in precheck.shifts.",
    ),
    "outliers_set_aside": Flag(
        "Some values lie far from their neighbours, alone or in a short spell. They were set "
        "aside, so that they neither hide the memory nor pass for steps.",
        "Check them against the source. Your file is unchanged.",
    ),
    "dominant_outliers": Flag(
        "A few extreme values decide d: without them it would be clearly different.",
        "Check them against the source. Blank them, leave that period out with precheck.start "
        "or precheck.end, or take logs, and see whether d changes.",
        unreliable=True,
    ),
    "suspect_last_value": Flag(
        "The last value is so far from all the others that it was set aside, and the forecasts "
        "ignore it.",
        "Check it for a slip of units. If it is right, set precheck.outliers to keep.",
    ),
    "like_a_price": Flag(
        "The series is positive and wanders as a price does. Long memory in markets is usually "
        "sought in returns and in their size.",
        "If it is a price, set precheck.transform to log_return for its returns, or to "
        "absolute_return for its volatility.",
    ),
    "rival_explanation": Flag(
        "A quite different d (given as d_rival) fits about as well, and the interval leaves it "
        "out. Only results stored by lmcore 0.1 have this flag.",
        "Run the study again to get the probability of each account.",
        unreliable=True,
    ),
    "seasonal_unit_root": Flag(
        "The seasonal pattern wanders like a random walk, which can add up to one to d.",
        "Analyse the change over one full season, such as year on year, instead.",
        unreliable=True,
    ),
    "poor_fit": Flag(
        "None of the spectra tried fits this series well, so the probabilities were lowered and "
        "the interval was widened.",
        "Look at the periodogram for a peak or a dip, and at the series for breaks. "
        "A transform (precheck.transform) or a shorter date range may help.",
    ),
    "cycle_near_zero": Flag(
        "A cycle repeats fewer than ten times in the record, so it is hard to tell from memory.",
        "Use a longer record. If the cycle is a known fixed one, give its period in "
        "precheck.season.",
        unreliable=True,
    ),
    "overdifferenced": Flag(
        "d is below -0.5, as happens when a series that needed no differencing is differenced.",
        "Analyse the series before differencing: its d is larger by one.",
        unreliable=True,
    ),
    "d_out_of_range": Flag(
        "d is at the edge of what can be estimated, or its estimator did not converge.",
        "For a very smooth series, set precheck.transform to difference and add one to d. "
        "Leave memory.method at its default.",
        unreliable=True,
    ),
    "changing_volatility": Flag(
        "The size of the shocks changes over time, and the interval was widened to allow for that.",
        "Nothing is needed. If the swings grow with the level, set precheck.transform to log.",
    ),
    "method_disagrees": Flag(
        "The estimator set in memory.method leaves out the d that is found when short memory is "
        "allowed for.",
        "Leave memory.method at its default, or lower memory.m.",
        unreliable=True,
    ),
}
