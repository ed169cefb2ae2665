import os

# Set before numpy loads: the tests run on several processes, which BLAS threads would crowd.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import subprocess
import sys

import pandas as pd
import pytest

import lmcore as lm


def pytest_collection_modifyitems(items):
    # Whole runs first, so that no worker is left with a long one at the end.
    items.sort(key=lambda item: item.path.name not in ("test_end_to_end.py", "test_docs.py"))


@pytest.fixture
def small_panel():
    """Four monthly series, short enough to go through every stage quickly."""
    columns = {
        name: lm.simulate_arfima(160, d, seed=seed).values.round(6)
        for seed, (name, d) in enumerate({"a": 0.0, "b": 0.3, "c": 0.4, "d": 1.0}.items())
    }
    return pd.DataFrame(
        columns, index=pd.date_range("2000-01-01", periods=160, freq="MS", name="date")
    )


@pytest.fixture(scope="session")
def lmcore_command():
    """Run the real command in a process of its own."""

    def run(*arguments, cwd=None, **options):
        command = [sys.executable, "-m", "lmcore", *map(str, arguments)]
        return subprocess.run(command, cwd=cwd, capture_output=True, text=True, **options)

    return run


@pytest.fixture(scope="session")
def example_results(tmp_path_factory, lmcore_command):
    """The example study, run once. Its tests share the xdist group "example"."""
    folder = tmp_path_factory.mktemp("example") / "mes résultats {1} 温度"
    ended = lmcore_command("run", "--out", folder)
    assert ended.returncode == 0, ended.stderr
    assert str(folder / "report.html") in ended.stdout
    assert "\x1b" not in ended.stdout + ended.stderr
    return folder


@pytest.fixture
def lmcore_here(monkeypatch, capsys):
    """Run the command in this process, for what never reaches Snakemake."""
    from lmcore.cli import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["lmcore", *map(str, arguments)])
        monkeypatch.setattr("signal.signal", lambda *_: None)
        with pytest.raises(SystemExit) as ended:
            main()
        return subprocess.CompletedProcess(arguments, ended.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def run_jobs():
    """Plan a study and do its missing jobs in this process. Returns their count by rule."""
    from lmcore.config.load import anchor_paths, validate
    from lmcore.pipeline.job import run_job
    from lmcore.pipeline.planning.prepare import prepare

    def run(out, **config):
        plan = prepare(validate(anchor_paths(config, out.parent), "test"), out)
        done = {}

        def make(rule, key):
            if not plan.path(rule, key).exists():
                for needed in plan.jobs[rule][key].inputs:
                    make(*needed)
                run_job(plan, rule, key)
                done[rule] = done.get(rule, 0) + 1

        make("publish", plan.ticket)
        return done

    return run


@pytest.fixture
def plain_report(monkeypatch):
    """Stand in for the drawing of the page, where a test is about the jobs around it."""

    def write(results, folder):
        (folder / "report.html").write_text((results.folder / "summary.csv").read_text())

    monkeypatch.setattr("lmcore.report.write_report", write)
