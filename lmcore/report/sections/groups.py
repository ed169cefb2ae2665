"""The section on a group."""

import numpy as np

from lmcore.report import findings, pair_findings, text
from lmcore.report.blocks import Part, Section, Table
from lmcore.report.records import Row
from lmcore.report.sections.pairs import subtitle
from lmcore.report.sections.scaling import spurious_paragraphs

_MOST_FORECASTS = 12


def group_section(row: Row) -> Section:
    part = Part("The relations", [], [], findings.cautions(row.flags), row.lines("decisions"))
    part.paragraphs.append(text.sentence(f"Method: {row['method']}"))
    part.paragraphs += spurious_paragraphs(row)
    part.exhibits += [*_relations(row), *_rank_tests(row)]
    return Section(pair_findings.of_group(row), subtitle(row), [part, *_fcvar(row)])


def _names(row: Row) -> list[str]:
    return [name for name in row["name"] if name]


def _relations(row: Row) -> list[Table]:
    notes = ["Each relation is solved for one series, as a sum of the others times their β."]
    together, rows = row.has("beta_system"), []

    def cells(name: str, index: int | tuple[int, int]) -> list[str]:
        shown = text.memory_cells if name == "d_error" else text.quantity_cells
        names = [name, f"{name}_system"] if together else [name]
        return [cell for one in names for cell in shown(*row.interval(one, index))]

    for relation, dependent in enumerate(row["dependent"][: row["rank"]]):
        for member in np.flatnonzero(np.isfinite(row["beta"][relation])):
            label = f"β of {row['name'][member]}"
            rows.append([dependent, label, *cells("beta", (relation, int(member)))])
        rows.append([dependent, "d of the error", *cells("d_error", relation)])
        if reason := row["beta_reason"][relation]:
            notes.append(text.sentence(f"For {dependent}, β is {reason}"))
    columns = ["Solved for", "Parameter", "Estimate", "95% interval"]
    if together:
        columns += ["Fitted together", "Its 95% interval"]
        notes.append(
            "The last columns are Robinson’s system estimate, which fits all the relations at "
            "once. It takes a slowly reverting error for one with long memory."
        )
    return [Table("relations", "Long-run relations", columns, rows, " ".join(notes))] * bool(rows)


def _rank_tests(row: Row) -> list[Table]:
    tests = {"johansen": "Johansen", "fcvar": "FCVAR"}
    tests = {key: name for key, name in tests.items() if row.has(f"pvalue_{key}_rank")}
    if not tests:
        return []
    rows = [
        [f"At most {rank}"]
        + [
            cell
            for key in tests
            for cell in (
                text.fixed(row.number(f"statistic_{key}_rank", rank)),
                text.pvalue(row.number(f"pvalue_{key}_rank", rank)),
            )
        ]
        for rank in range(len(_names(row)))
    ]
    columns = [f"{name} {what}" for name in tests.values() for what in ("trace", "p-value")]
    note = (
        "The rank is the first that is not rejected. Johansen’s test holds only if every series "
        f"has a unit root; it gives rank {row['rank_johansen']}, with a {row['classical_terms']} "
        "in each relation."
    )
    return [Table("rank-tests", "Other tests of the rank", ["Relations", *columns], rows, note)]


def _fcvar(row: Row) -> list[Part]:
    title, status = "The system as a whole", row.get("fcvar_status", "switched off")
    if status.startswith("switched off"):
        return []
    if status != "ok":
        return [Part(title, [text.sentence(f"There is no FCVAR. {status}")])]
    d = text.quoted(text.memory_cells(*row.interval("fcvar_d")))
    words = [
        f"A fractionally cointegrated VAR with {text.counted(row['fcvar_lags'], 'lag')} and "
        f"{text.counted(row['fcvar_rank'], 'relation')} gives the series d = {d}."
    ]
    if row.has("pvalue_fcvar_unit_root"):
        words.append(
            "The test of d = b = 1, which is Johansen’s model, gives "
            f"{text.p_equals(row['pvalue_fcvar_unit_root'])}."
        )
    return [Part(title, [" ".join(words)], [_fcvar_estimates(row), _fcvar_forecasts(row)])]


def _fcvar_estimates(row: Row) -> Table:
    rows = [["", name, *text.memory_cells(*row.interval(f"fcvar_{name}"))] for name in "db"]
    for relation, dependent in enumerate(row["fcvar_dependent"][: row["fcvar_rank"]]):
        for key, symbol in (("fcvar_beta", "β"), ("fcvar_alpha", "α")):
            rows += [
                [dependent, f"{symbol} of {name}", *text.quantity_cells(*row.interval(key, place))]
                for member, name in enumerate(_names(row))
                if row.number(f"{key}_se", place := (relation, member)) != 0
            ]
    note = (
        "A relation’s error is its own series plus the others times their β, so the signs are "
        "opposite to a regression’s. The error has memory d − b. α is a series’ response to that "
        "error: one whose interval excludes zero adjusts."
    )
    columns = ["Relation", "Parameter", "Estimate", "95% interval"]
    return Table("fcvar", "Estimates of the FCVAR", columns, rows, note)


def _fcvar_forecasts(row: Row) -> Table:
    steps = np.flatnonzero(np.isfinite(row["fcvar_forecast"][:, 0]))[:_MOST_FORECASTS]
    dates = [text.date(row["fcvar_forecast_time"][step], row["frequency"]) for step in steps]
    rows = [
        [
            name,
            date or f"step {k + 1}",
            *text.quantity_cells(*row.interval("fcvar_forecast", (k, j))),
        ]
        for j, name in enumerate(_names(row))
        for k, date in zip(steps, dates, strict=True)
    ]
    note = (
        "These are of the series as analysed: after any transform, and less any fixed seasonal "
        "pattern. The intervals take the parameters as known. groups.nc has the impulse responses."
    )
    columns = ["Series", "Time", "Forecast", "95% interval"]
    return Table("fcvar-forecasts", "Forecasts of the FCVAR", columns, rows, note, True)
