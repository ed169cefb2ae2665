import re

import pytest

from lmcore.config.load import load_study, validate
from lmcore.errors import InputError


def study_of(tmp_path, text, *assignments):
    (tmp_path / "study.yaml").write_text(text)
    return load_study(tmp_path / "study.yaml", assignments)


def test_paths_are_relative_to_the_config_but_those_of_set_to_the_working_folder(
    tmp_path, monkeypatch
):
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")
    assert study_of(tmp_path, "data: x.csv").data[0].path == str(tmp_path / "x.csv")
    changed = study_of(tmp_path, "data: x.csv", "data=y.csv")
    assert changed.data[0].path == str(tmp_path / "elsewhere/y.csv")


@pytest.mark.parametrize("hint", ["day_first: true", "read: {day_first: true}"])
def test_a_file_may_have_hints_of_its_own(tmp_path, hint):
    study = study_of(tmp_path, f"data: [a.csv, {{path: b.csv, {hint}}}]")
    assert [source.read.day_first for source in study.data] == [None, True]


def test_a_series_own_settings_lie_over_the_shared_ones(tmp_path):
    text = "data: x.csv\nprecheck: {transform: log, differences: 1}"
    study = study_of(tmp_path, text, "series.S.P 500.precheck.differences=0")
    own, other = (study.settings_for("precheck", name) for name in ("S.P 500", "other"))
    assert (own.transform, own.differences, other.differences) == ("log", 0, 1)


def test_the_resolved_config_gives_the_same_settings_again(tmp_path):
    text = "data: x.csv\nprecheck: {transform: log}\nseries: {NO: {precheck: {differences: 1}}}"
    study = study_of(tmp_path, text)
    again = validate(study.resolved(), "provenance")
    assert again.resolved() == study.resolved()
    assert again.settings_for("precheck", "NO") == study.settings_for("precheck", "NO")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("dta: x.csv", 'no key "dta". Did you mean "data"?'),
        ("data: x\nprecheck: {transfrom: log}", 'Did you mean "precheck.transform"?'),
        ("data: x\ntransform: log", 'Did you mean "precheck.transform"?'),
        ("data: x\nseries: {a: {memroy: {}}}", 'Did you mean "series.a.memory"?'),
        ("data: x\nseries: {a: {transform: log}}", 'Did you mean "series.a.precheck.transform"?'),
        ("data: x\nseries: {a: {precheck: {trnd: 1}}}", 'Did you mean "series.a.precheck.trend"?'),
        ("data: [{path: x, day_frist: true}]", "day_first"),
        ("data: [{day_first: true}]", "lacks `path`"),
        ("data: x\nseed: many", "seed cannot be 'many': it should be a valid integer."),
        ("data: x\nprecheck: {transform: cube}", "precheck.transform cannot be 'cube'"),
        ("data: x\nmemory: 3", "memory cannot be '3': it should hold indented"),
        ("data: x\npairs: [a, b]", "[[rate, inflation]]"),
        ("seed: 1", "no data are named"),
    ],
)
def test_a_bad_config_is_refused_by_name(tmp_path, text, expected):
    with pytest.raises(InputError, match=r"study\.yaml: .*" + re.escape(expected)):
        study_of(tmp_path, text)


def test_several_data_files_make_one_study_but_a_config_stands_alone():
    assert [source.path[-5:] for source in load_study("a.csv", (), "b.csv").data] == [
        "a.csv",
        "b.csv",
    ]
    with pytest.raises(InputError, match="one config"):
        load_study("a.csv", (), "study.yaml")


def test_set_needs_a_value():
    with pytest.raises(InputError, match="KEY=VALUE"):
        load_study("x.csv", ["seed"])
