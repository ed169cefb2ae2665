"""What the search for cycles can warn of."""

from lmcore.flags.base import Flag

SEASON, TRADING_DAY = "season", "trading day"

FLAGS: dict[str, Flag] = {
    "unconfirmed_peak": Flag(
        "The spectrum has a peak that is too weak, or too much in one half of the record, to be "
        "named as a cycle. It was kept out of d all the same.",
        "If you expect a cycle of a known length, give it in poles.periods.",
    ),
    "changing_season": Flag(
        "The seasonal pattern changes over time: peaks remain at the season's own frequencies.",
        "Nothing is needed. They are kept out of d, and the model has seasonal terms for them.",
    ),
    "trading_day": Flag(
        "The series has a trading-day effect: it depends on which weekdays each month holds.",
        "Nothing is needed. It is an effect of the calendar, and is kept out of d.",
    ),
    "persistent_cycle": Flag(
        "The series has a persistent cycle: its swings drift in size and timing, but a shock to "
        "them fades only slowly.",
        "The cycle has a d of its own, apart from the headline d. Report both, and do not expect "
        "seasonal dummies to remove it.",
    ),
    "smooth_peak": Flag(
        "The series has a cycle that is not persistent: it swings with a typical period, but "
        "loses its timing after a few swings.",
        "Treat the period as an average, and do not extrapolate the cycle far. Autoregressive "
        "terms describe it; it has no d.",
    ),
    "fixed_cycle": Flag(
        "The series holds a wave of constant period, size and timing, such as a calendar effect.",
        "If you know its period, name it in precheck.season, and it will be removed.",
    ),
    "cycle_kind_unclear": Flag(
        "The data do not settle whether the strongest cycle is persistent, fading or fixed.",
        "Quote its period, but not its kind or its d. Only a longer series can tell them apart.",
    ),
    "nonstationary_cycle": Flag(
        "A cycle has a d above 1/2, so its swings wander without bound, as with a seasonal unit "
        "root. It spills into other frequencies and can distort the headline d.",
        "Analyse the change over one full period of the cycle (such as year on year) as a check.",
    ),
    "more_cycles": Flag(
        "The search stopped at its limit with significant cycles still unlisted. One of them may "
        "lie among the frequencies used for d.",
        "Raise poles.max_poles, or name a fixed season in precheck.season.",
        unreliable=True,
    ),
}
