"""What a single estimator of the library can find. Its ``warning`` gives the particulars."""

from lmcore.flags.base import Flag

FLAGS: dict[str, Flag] = {
    "unsettled": Flag(
        "A single estimator ended on a bound or did not converge, so it gives no interval.",
        "Try another bandwidth m, or exact_local_whittle, which has the widest range.",
    ),
    "outside_range": Flag(
        "d lies outside the range in which this estimator or test is valid.",
        "Use exact_local_whittle, or change the number of differences.",
    ),
    "not_random": Flag(
        "A trend, a jump, an outlier or an exact pattern swamps the random part of the series.",
        "Plot the series, and remove it.",
    ),
    "leakage": Flag(
        "A tapered estimate, which a trend does not disturb, disagrees with this one.",
        "Look for a trend, level shifts or over-differencing.",
    ),
    "band_too_wide": Flag(
        "So many frequencies were used that the estimator's bias exceeds its standard error.",
        "Lower m.",
    ),
    "not_identified": Flag(
        "The data cannot tell memory from the level shifts or noise that were allowed for.",
        "Use a longer series, or report both readings.",
    ),
    "biased_form": Flag(
        "This form of Hidalgo's estimate of d is biased, so it has no interval.",
        "Use the defaults of hidalgo_pole, or find_poles.",
    ),
    "crossover": Flag(
        "The plot of fluctuation against scale is bent, so no one Hurst exponent describes it.",
        "Look at the plot. Choose scales on one side of the bend, or run a whole study.",
    ),
    "short_memory_bias": Flag(
        "Short memory biases the Hurst exponent at the scales that were used.",
        "Choose larger scales, or run a whole study, which allows for short memory.",
    ),
    "no_mean": Flag(
        "d is 0.5 or more, so the series has no mean to estimate.",
        "Estimate the mean of its changes instead.",
    ),
}
