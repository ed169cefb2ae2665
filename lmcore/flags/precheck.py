"""What the pre-checks can find."""

from lmcore.flags.base import Flag

FLAGS: dict[str, Flag] = {
    "short_series": Flag(
        "The series has fewer than 64 values, too few to tell long memory from short.",
        "Use a longer or more frequent record. Until then, read d as a rough description only.",
        unreliable=True,
    ),
    "gaps_filled": Flag(
        "The series has gaps. To estimate d they were filled with values that vary as the rest "
        "of the series does, and the interval was widened to allow for that.",
        "Nothing is needed, unless values are missing because they were unusually high or low.",
    ),
    "many_gaps": Flag(
        "More than 30% of the series is missing, so d depends on how the gaps were filled.",
        "Keep the best-observed stretch with precheck.start and precheck.end, or compare with "
        "the ARFIMA estimate, which uses only the observed values.",
        unreliable=True,
    ),
    "wants_logs": Flag(
        "The series is positive and its swings grow with its level, so it is better analysed in "
        "logs.",
        "Set precheck.transform to log, or to auto to take logs wherever they suit.",
    ),
    "overlapping": Flag(
        "Each value sums several periods, as a change on the year does, so the finding is about "
        "the single periods behind it. The forecasts are of the sums.",
        "If you have the single periods, analyse those. If the values do not overlap, set "
        "precheck.overlap to 1.",
    ),
    "season_removed": Flag(
        "The series is seasonal: a pattern that repeats unchanged was removed.",
        "Nothing is needed. Set precheck.season to other periods, or to [] to keep the pattern.",
    ),
    "outliers": Flag(
        "Some values lie more than six standard deviations from what their past suggests.",
        "Check them against the source. Blank any that is an error: it is then treated as a gap.",
    ),
    "rarely_changes": Flag(
        "Nine values in ten, or more, equal the one before, so a handful of changes decide d.",
        "Aggregate to a lower frequency, at which the series changes in most periods.",
        unreliable=True,
    ),
}
