"""Results change at one instant, and a user's own files are left alone."""

import itertools
import os
import shutil

import pytest

from lmcore.errors import InputError
from lmcore.pipeline.planning.jobs import Job, Plan
from lmcore.pipeline.storing.publishing import publish, recover

OLD = {"summary.csv": "old", "report.html": "old", "paper/gone.svg": "old"}
NEW = {"summary.csv": "new", "report.html": "new", "paper/added.svg": "new"}


class Crash(BaseException):
    pass


def finished_work(out, request, files):
    record = {"versions": {"lmcore": "0"}, "config": {"snapshots": False}}
    plan = Plan(out, request, record)
    plan.jobs["summary"][request] = Job([])
    plan.jobs["publish"][request] = Job([("summary", request)])
    for name, text in files.items():
        path = plan.path("summary", request) / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return plan


def visible(out):
    return {name: (out / name).read_text() for name in OLD | NEW if (out / name).exists()}


def crash_from(step, patch):
    """Every change to a folder from this one on fails, as if the process were dead."""
    steps = itertools.count()

    def guarded(function):
        def call(*args, **kwargs):
            if next(steps) >= step:
                raise Crash
            return function(*args, **kwargs)

        return call

    for name in ("replace", "link", "symlink", "unlink", "rmdir"):
        patch.setattr(os, name, guarded(getattr(os, name)))


def test_a_crash_at_any_step_leaves_all_old_or_all_new_results(tmp_path, monkeypatch):
    seen = []
    for step in itertools.count():
        out = tmp_path / str(step)
        publish(finished_work(out, "aa", OLD))
        plan = finished_work(out, "bb", NEW)
        with monkeypatch.context() as patch:
            crash_from(step, patch)
            try:
                publish(plan)
                break
            except Crash:
                pass
        seen.append(visible(out))
        assert seen[-1] in (OLD, NEW)
        recover(out)
        assert visible(out) == seen[-1]
        publish(plan)
        assert visible(out) == NEW
        assert not any(path.is_symlink() for path in out.rglob("*"))
    assert OLD in seen
    assert NEW in seen


def test_a_file_system_without_links_still_gets_the_results(tmp_path, monkeypatch):
    def unsupported(*args, **kwargs):
        raise OSError("not supported")

    monkeypatch.setattr(os, "link", unsupported)
    monkeypatch.setattr(os, "symlink", unsupported)
    publish(finished_work(tmp_path, "aa", OLD))
    publish(finished_work(tmp_path, "bb", NEW))
    assert visible(tmp_path) == NEW


def test_files_of_the_users_own_survive(tmp_path):
    publish(finished_work(tmp_path, "aa", OLD))
    mine = [tmp_path / "notes.txt", tmp_path / "paper/mine.svg"]
    for path in mine:
        path.write_text("mine")
    shutil.rmtree(tmp_path / ".lmcore")
    publish(finished_work(tmp_path, "bb", {"summary.csv": "new"}))
    assert [path.read_text() for path in mine] == ["mine", "mine"]
    assert visible(tmp_path) == {"summary.csv": "new"}


def test_a_users_file_with_a_results_name_is_refused_not_replaced(tmp_path):
    (tmp_path / "summary.csv").write_text("mine")
    with pytest.raises(InputError, match=r"summary\.csv was not written by lmcore"):
        publish(finished_work(tmp_path, "aa", OLD))
    assert visible(tmp_path) == {"summary.csv": "mine"}


def test_a_result_cannot_be_the_input_of_the_run_that_replaces_it(tmp_path, run_jobs):
    publish(finished_work(tmp_path, "aa", OLD))
    with pytest.raises(InputError, match="both an input and a result"):
        run_jobs(tmp_path, data=str(tmp_path / "summary.csv"))
