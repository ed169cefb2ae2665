"""The methods section, written from what was really run. ``[key, key]`` cites references."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from lmcore.report import text
from lmcore.report.estimates import estimator_name
from lmcore.report.records import TRANSFORMS
from lmcore.report.references import REFERENCES
from lmcore.report.study import ReportedStudy

CITATION = re.compile(r"\[([a-z]+\d{4}(?:, [a-z]+\d{4})*)\]")
_SOURCES = {
    "local_whittle": "robinson1995",
    "local_polynomial_whittle": "andrews2004",
    "adaptive_local_whittle": "andrews2004",
    "exact_local_whittle": "shimotsu2005, shimotsu2010",
    "tapered_local_whittle": "hurvich2000",
    "log_periodogram": "geweke1983",
    "local_whittle_with_noise": "hurvich2005",
    "local_whittle_with_shifts": "hou2014",
}


@dataclass(frozen=True)
class Methods:
    """A paragraph for each step, by its title."""

    paragraphs: dict[str, str]

    @property
    def cited(self) -> list[str]:
        found = CITATION.findall(" ".join(self.paragraphs.values()))
        keys = {key for group in found for key in group.split(", ")}
        return sorted(keys, key=lambda key: (REFERENCES[key].who, REFERENCES[key].year))


def in_author_year(paragraph: str) -> str:
    def cite(match: re.Match[str]) -> str:
        works = (REFERENCES[key] for key in match[1].split(", "))
        return f"({'; '.join(f'{work.who} {work.year}' for work in works)})"

    return CITATION.sub(cite, paragraph)


def methods(study: ReportedStudy) -> Methods:
    if study.usable.empty:
        return Methods({})
    steps = {
        "Preparation": _preparation,
        "Cycles": _cycles,
        "Memory": _memory,
        "Other estimators and tests": _comparators,
        "Model": _model,
        "Refinement": _refinement,
        "Pairs and groups": _cointegration,
    }
    written = {title: " ".join(step(study)) for title, step in steps.items()}
    return Methods({title: words for title, words in written.items() if words})


def _how_many(study: ReportedStudy, count: int) -> str:
    total = len(study.usable)
    if count == total:
        return "the series" if total == 1 else "every series"
    return f"{count:,} of the {total:,} series{' analysed' * (total < len(study.summary))}"


def _preparation(study: ReportedStudy) -> Iterator[str]:
    yield "Each series was analysed on its own time grid."
    transforms = study.values_of("precheck", "transform")
    if used := [f"the {TRANSFORMS[one]}" for one in transforms if one in TRANSFORMS]:
        where = "" if len(transforms) == 1 else "Where the settings asked for it, "
        yield f"{where}d refers to {' or '.join(used)} of the data."
    if "auto" in transforms:
        yield "Logarithms were taken of positive series whose swings grow with their level."
    if None in study.values_of("precheck", "trend"):
        yield "Trends were judged with memory allowed for, since memory can imitate a trend."
    for flag, done in (
        ("trend_removed", "A trend was allowed for in {}."),
        ("overlapping", "In {} the values overlap, and the single periods behind them were used."),
        ("season_removed", "A fixed seasonal pattern was removed from {}."),
        (
            "gaps_filled",
            "In {}, gaps were filled for the periodogram by a draw from a fitted long-memory "
            "autoregression, and the interval for d was widened accordingly.",
        ),
    ):
        if study.raised(flag):
            yield done.format(_how_many(study, len(study.flagged[flag])))
    if (study.usable["differences"] > 0).any():
        yield "Nonstationary series were differenced, and the differences added back to d."


def _cycles(study: ReportedStudy) -> Iterator[str]:
    if "period" not in study.stored["poles"] or True not in study.values_of("poles", "enabled"):
        return
    periods = study.values_of("poles", "periods")
    if None in periods:
        levels = " or ".join(f"{100 * one:g}%" for one in study.values_of("poles", "significance"))
        yield (
            "The periodogram was searched for peaks by a Whittle likelihood ratio against a "
            f"fitted smooth background, at the {levels} level after allowing for the search."
        )
    if periods != [None]:
        yield "Periods named in the settings were fitted without a search."
    if (study.usable["cycle_period"] != "").any():
        yield (
            "Each peak was classed as a pole (a persistent cycle), a smooth peak or a fixed "
            "sinusoid, whichever fitted best, and the frequencies around it were left out in "
            "estimating d. Semiparametric estimates of its place and memory [hidalgo2005] are "
            "given as a check."
        )


def _memory(study: ReportedStudy) -> Iterator[str]:
    yield "The memory parameter d is defined by a spectrum that goes as |λ|⁻²ᵈ near frequency zero."
    if "account" in study.stored["memory"]:
        yield (
            "Six accounts were weighed by their posterior probabilities: short memory, long "
            "memory, a unit root, level shifts, antipersistence, and d above 1. Each has the "
            "Gaussian likelihood of the series’ changes in the cosine basis, averaged over its "
            "parameters, and allows for isolated wild values and changing volatility. The "
            "half-life and the trend are averaged over the accounts."
        )
    used = study.usable["method"].value_counts()
    for method, count in used.items():
        which = f"For {_how_many(study, count)}, the" if len(used) > 1 else "The"
        if method in _SOURCES:
            yield (
                f"{which} headline is the {estimator_name(method)} estimate [{_SOURCES[method]}], "
                "whose interval does not allow for bias from short memory."
            )
        else:
            yield (
                f"{which} headline is the posterior median of d under the Whittle likelihood, "
                "averaged over short-memory spectra (ARMA, long autoregressions, seasonal and "
                "cyclical), sums of components, added noise, level shifts and trends that bend. "
                "Its 95% interval is a Bayesian one, and so includes the doubt about which of "
                "these is present. This averaging is lmcore’s own; its manual gives the coverage "
                "measured by simulation."
            )
    yield "Estimates are marked as not reliable by fixed rules, each named where it applies."


def _comparators(study: ReportedStudy) -> Iterator[str]:
    stored = study.stored["memory"]
    yield "The local Whittle estimate [robinson1995] was computed over a range of bandwidths."
    if "estimator" in stored and True in study.values_of("memory", "comparators"):
        named = [
            estimator_name(key) + (f" [{_SOURCES[key]}]" if key in _SOURCES else "")
            for key in stored["estimator"]
            if key != "local_whittle"
        ]
        yield f"For comparison, d was also estimated by {text.listed(named, 20)}."
        if "adaptive_degree" in stored:
            degrees, rules = (study.values_of("memory", key) for key in ("degree", "variant"))
            narrower = True in study.values_of("memory", "undersmooth")
            yield (
                f"The local polynomial had degree {' or '.join(map(str, degrees))}, and the "
                f"adaptive rule was {' or '.join(rules)}{', undersmoothed where set' * narrower}."
            )
        yield (
            "A unit root was tested by the augmented Dickey–Fuller test [said1984], short memory "
            "by the KPSS test [kwiatkowski1992], and spurious memory by Qu’s test [qu2011]."
        )
    if "scaling_hurst" in stored and True in study.values_of("memory", "comparators"):
        yield (
            "The Hurst exponent was also estimated by detrended fluctuation analysis [peng1994], "
            "wavelet regression [abry1998] and the rescaled range [hurst1951], each corrected for "
            "the small sample."
        )
    if "change_pvalue" in stored and True in study.values_of("memory", "comparators"):
        yield (
            "A change in memory at an unknown date was tested by the largest local Whittle "
            "likelihood ratio over 15 splits of the whitened series."
        )
    if "rolling_d" in stored and any(study.values_of("memory", "rolling_window")):
        yield "Moving windows use exact local Whittle [shimotsu2010]."


def _model(study: ReportedStudy) -> Iterator[str]:
    models = study.usable["model"][study.usable["model"] != ""]
    if models.empty:
        return
    restricted = " or ".join(
        "restricted maximum likelihood" if one else "maximum likelihood"
        for one in study.values_of("model", "restricted")
    )
    yield (
        f"ARFIMA(p,d,q) models [granger1980, hosking1981] were fitted to "
        f"{_how_many(study, len(models))} by exact Gaussian {restricted} [chan1998]."
    )
    stored = study.stored["model"]
    if "truncated" in study.values_of("model", "likelihood"):
        yield "Where set, the estimates are those of the truncated likelihood [chan1998]."
    by_account = (
        "account" in stored
        and "account" in study.stored["memory"]
        and None in study.values_of("model", "order")
    )
    orders = study.values_of("model", "order")
    if None in orders:
        p, q = map(max, zip(*study.values_of("model", "max_order"), strict=True))
        yield (
            f"{'Unless set, the' if len(orders) > 1 else 'The'} order, up to p = {p} and q = {q}, "
            "was chosen by BIC [schwarz1978]"
            + (
                " within the leading account, with its trend and steps."
                if by_account
                else ", as was the choice between a fractional d and a whole number."
            )
        )
    else:
        yield "The order was set in advance."
    if models.str.contains("[", regex=False).any():
        yield "Multiplicative seasonal terms, unless set, were chosen by BIC too."
    if models.str.contains("cycle").any():
        yield "Cycles entered as Gegenbauer factors [gray1989]."
    if (study.usable["n_missing"][models.index] > 0).any():
        yield "Gaps were integrated out of the likelihood, not filled."
    yield (
        "Residuals were tested for autocorrelation [ljung1978], clustered volatility [mcleod1983] "
        "and normality [jarque1987]."
    )
    yield "Forecasts are exact linear predictions" + (
        ", averaged over the accounts by the square roots of their probabilities."
        if by_account
        else "."
    )
    if "forecast_weight" in stored:
        yield "Their intervals allow for error in the parameters, by the delta method."
    if "forecast_volatility" in stored:
        yield "Unless a model was named, they follow the volatility by GARCH [bollerslev1986]."
    if "rolling_rmse" in study.stored["model"] and any(study.values_of("model", "rolling_origins")):
        yield (
            "Where asked for, every stage was run afresh from origins in the last third of the "
            "record, and the forecasts were compared with simple ones [diebold1995]."
        )


def _refinement(study: ReportedStudy) -> Iterator[str]:
    if not (count := int(study.usable["d_refined"].notna().sum())):
        return
    yield (
        f"For {_how_many(study, count)}, the model’s estimates were refined by Newton steps on "
        "the score of the shocks’ distribution [robinson2005], with that paper’s Wald tests. An "
        "estimate that did not settle, or failed a Hausman test against its start, was discarded."
    )
    if any(study.values_of("refine", "volatility")):
        yield "Where the shocks’ variance changed, each was weighted by its volatility [ling2003]."
    if "whittle" in study.values_of("refine", "start"):
        yield "Where set, the steps began from a tapered Whittle estimate."
    if any(study.values_of("refine", "bloomfield")):
        yield "Where set, Bloomfield’s exponential model stood in for the AR and MA terms."
    scores = study.values_of("refine", "score")
    if {"bounded", "polynomial"} & set(scores):
        chosen = None in study.values_of("refine", "terms")
        length = ", whose length was chosen by cross-validation" * chosen
        yield f"The score was estimated from the residuals by a series{length}."
    if fixed := [one for one in scores if one not in ("bounded", "polynomial")]:
        yield f"Where the settings asked for it, the score was the {' or '.join(fixed)} one."


def _cointegration(study: ReportedStudy) -> Iterator[str]:
    tested = sum(row.ok for row in study.pairs)
    grouped = any(row.ok for row in study.groups)
    if not (tested or grouped):
        return
    settings = study.config["cointegration"]
    level = f"{100 * settings['significance']:g}%"
    rows = [row for row in (*study.pairs, *study.groups) if row.ok]
    combined = any("classical_terms" in row for row in rows)
    test = (
        "by combining a likelihood ratio for a gap in memory with a Bayes factor for error "
        "correction, whose null distribution was simulated"
        if combined
        else "by a likelihood ratio, which the lower half of the band had to confirm"
    )
    yield (
        "Series were aligned on their common dates. The coefficient β, the phase and the "
        "memories were estimated together by multiple local Whittle [robinson2008], which lmcore "
        f"extends to nonstationary series. Cointegration was tested at the {level} level {test}. "
        "Equality of the memories was also tested [robinson2002]."
    )
    if any("averaged over" in row["method"] for row in rows):
        yield (
            "Where the gap was not firm or the error reverted slowly, β or the error’s memory was "
            "averaged over the error-correction models."
        )
    if combined:
        cited = "engle1987, johansen1991" if tested else "johansen1991"
        yield f"Tests that assume unit roots are given for comparison [{cited}]."
    if tested:
        yield "The leader was read from the peak of the cross-correlation at low frequencies."
    if tested > 1 or any(
        row.number("pvalue_adjusted") > row.number("pvalue") for row in study.pairs
    ):
        rate = f"{100 * settings['false_discovery_rate']:g}%"
        yield f"Across the pairs, the false discovery rate was held at {rate} [benjamini1995]."
    if grouped:
        yield "A group’s rank was found by testing its series in turn against those of more memory."
    if any(row.get("fcvar_status") == "ok" for row in study.groups):
        yield (
            "A fractionally cointegrated VAR was fitted to each group by maximum likelihood "
            "[johansen2012], with p-values for its trace tests from simulated distributions."
        )
