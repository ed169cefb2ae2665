"""The Hurst exponent by the methods of other fields, and whether the memory has changed."""

from functools import partial

import numpy as np

from lmcore.accounts.finding import Finding
from lmcore.report import consequences, text
from lmcore.report.blocks import Figure, Part, Table
from lmcore.report.figures import scaling as draw
from lmcore.report.records import Row, Series

_NAMES = {"dfa": "DFA", "wavelet": "the wavelet estimator", "rescaled_range": "the rescaled range"}
# The rescaled range has no interval, and is drawn towards the middle by about this much.
_RANGE_ERROR = 0.1
# So large a difference needs explaining, even within a wide interval.
_FAR = 0.15
_SIGNIFICANT = 0.05


def scaling_part(series: Series) -> Part:
    memory, part = series.memory, Part("The Hurst exponent by other methods")
    if not memory.has("scaling_hurst"):
        return part
    found = {
        _NAMES[name]: memory.interval("scaling_hurst", place)
        for place, name in enumerate(memory["scaling"])
        if np.isfinite(memory["scaling_hurst"][place])
    }
    part.paragraphs.append(_agreement(memory, found))
    if memory.has("dfa_fitted") and "DFA" in found:
        hurst = found["DFA"][0]
        part.exhibits.append(
            Figure(
                "dfa",
                "Detrended fluctuation analysis",
                f"How the fluctuation of the running sum grows with the window, at degree "
                f"{memory['dfa_degree']}. The slope is H. "
                + "The plot is bent, so no one slope describes it."
                * bool(memory["dfa_bent"]),
                f"The DFA plot of {series.name}, with a slope of {text.fixed(hurst)}.",
                partial(draw.fluctuation, row=memory),
            )
        )
    rows = [["Headline, d + 1/2", *text.memory_cells(*memory.interval("hurst"))]]
    rows += [
        [text.capitalised(name.removeprefix("the ")), *text.memory_cells(*one)]
        for name, one in found.items()
    ]
    note = "Only the headline’s interval allows for short memory and level shifts."
    columns = ["Method", "H", "95% interval"]
    part.exhibits.append(Table("hurst", "Estimates of H", columns, rows, note, half=True))
    return part


def _agreement(memory: Row, found: dict[str, tuple[float, float, float]]) -> str:
    """A method disagrees if it lies outside the headline's interval by more than its own error."""
    hurst, lowest, highest = memory.interval("hurst")
    lowest, highest = np.clip([lowest, highest], hurst - _FAR, hurst + _FAR)
    said = text.listed([f"{name} gives {text.fixed(one[0])}" for name, one in found.items()])
    words = f"Against the headline’s H of {text.fixed(memory['hurst'])}, {said}."
    error = {
        name: _RANGE_ERROR if np.isnan(low) else (high - low) / 4
        for name, (_, low, high) in found.items()
    }
    above = [name for name, one in found.items() if one[0] - error[name] > highest]
    below = [name for name, one in found.items() if one[0] + error[name] < lowest]
    if not np.isfinite(lowest):
        return words
    if not above and not below:
        return f"{words} No method is at odds with the headline."
    for names, side in ((above, 1), (below, -1)):
        if names:
            verb = "lies" if len(names) == 1 else "lie"
            words += (
                f" {text.capitalised(text.listed(names))} {verb} clearly "
                f"{'above' if side > 0 else 'below'} it. {_reason(memory, names, side)}"
            )
    return words


def _reason(memory: Row, names: list[str], side: int) -> str:
    if side > 0 and Finding.read(memory).steps:
        return "Such methods take a shift in level for long memory."
    if names == [_NAMES["rescaled_range"]]:
        return "That method is biased in samples of any usual length, and has no interval."
    if np.isfinite(memory.number("cycle_onset")):
        return "A cycle raises the slope at scales shorter than its period, and flattens it beyond."
    if side < 0 and Finding.read(memory).outliers:
        return "Outliers, which the headline sets aside, act as noise and lower the slope."
    bias = side * memory["scaling_bias"]
    if (bias > 0.03).any():
        return (
            f"Such methods make no allowance for short-run dynamics, which here may "
            f"{'add' if side > 0 else 'take away'} about {text.fixed(np.nanmax(bias))}."
        )
    if side > 0:
        return "Such methods take short-run persistence for long memory, which may be the cause."
    return "Noise on top of a persistent signal lowers the slope, which may be the cause."


def change_paragraphs(series: Series) -> list[str]:
    memory = series.memory
    if not memory.has("change_pvalue"):
        return []
    p = text.p_equals(memory["change_pvalue"])
    if memory["change_pvalue"] >= _SIGNIFICANT:
        return [f"A test finds no change in the memory over the record ({p})."]
    at, earliest, latest = (
        consequences.position(series, int(memory[f"change_position{end}"]))
        for end in ("", "_low", "_high")
    )
    span = f" (between {earliest} and {latest})" if earliest != latest else ""
    before, after = (
        text.quoted(text.memory_cells(*memory.interval(f"d_{side}")), "")
        for side in ("before", "after")
    )
    more = "" if memory.has("rolling_d") else " To see d over time, set memory.rolling_window."
    return [
        f"The persistence seems to have changed around {at}{span}, with {p}. Exact local Whittle "
        f"gives d = {before} before and {after} after, and the headline blends the two. A change "
        "in short-run dynamics can look the same. To study each part alone, set precheck.start or "
        f"precheck.end.{more}"
    ]


def spurious_paragraphs(group: Row) -> list[str]:
    if not group.has("pvalue_spurious"):
        return []
    p = text.p_equals(group["pvalue_spurious"])
    if group["pvalue_spurious"] >= _SIGNIFICANT:
        return [
            f"The multivariate Qu test finds no sign that the group’s memory is spurious ({p}). "
            "It can miss shifts in one series, which that series’ own account would show."
        ]
    most = group["name"][np.nanargmax(group["spurious_share"])]
    return [
        f"The multivariate Qu test doubts that the group’s memory is purely fractional ({p}), most "
        f"of all in {most}. Level shifts, a curved trend or strong short-run dynamics may be "
        "posing as memory, so look at the account of each series."
    ]
