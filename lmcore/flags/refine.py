"""What the adaptive step can find."""

from lmcore.flags.base import Flag

FLAGS: dict[str, Flag] = {
    "volatility_clustering": Flag(
        "Large shocks come in clusters, so they are not independent, as the refined estimate "
        "assumes. Its interval allows for that, provided that rises and falls are of similar "
        "size. The model's interval does not, and may be too narrow.",
        "Quote the headline interval, which allows for it too. If the swings grow with the level "
        "and the series is not yet in logs, set precheck.transform to log.",
    ),
    "refine_disagrees": Flag(
        "Giving unusual shocks a different weight moves d by more than chance explains. The "
        "model does not describe the shocks well, so no refined estimate is given.",
        "Look for errors in the data, runs of repeated values or a change of regime. Prefer "
        "the headline d to the model's.",
    ),
    "refine_unsettled": Flag(
        "The adaptive steps reached a limit of the model or did not settle, so no refined "
        "estimate is given.",
        "Use the model's own estimate, or give a lower order with model.order.",
    ),
    "refine_tied": Flag(
        "More than a fifth of the values, or of the changes, are one and the same number. The "
        "adaptive step needs shocks that vary continuously, so it did not try to sharpen d.",
        "Use data with more digits, or aggregate to a lower frequency.",
    ),
    "refine_rival": Flag(
        "A quite different d, with other short-run dynamics, fits about as well. The refined "
        "interval was widened to span both.",
        "Quote the headline d, which assumes no model.",
    ),
}
