"""The installed Snakemake behaves as ``pipeline/running/internals.py`` expects."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import lmcore as lm
from lmcore.config.stages import STAGES
from lmcore.pipeline.planning.jobs import RULES
from lmcore.pipeline.running import internals

PROBE = """
import json
from pathlib import Path
from lmcore.pipeline.running.internals import Host

host = Host(workflow)

def tell(wildcards):
    files = ["made.csv", "many/a.csv", "folder/b.csv", "given.csv"]
    print("TOLD", json.dumps({
        "alone": host.is_lmcore_alone,
        "main": host.is_main_process,
        "runs": host.runs_jobs,
        "configs": [file.name for file in host.config_files],
        "made": [host.made_by_a_rule(Path(file).absolute()) for file in files],
    }))
    return []

rule probe:
    input: tell
    output: touch("probed")
    run: pass

rule plain:
    output: "made.csv", directory("folder")

rule patterned:
    output: "many/{name}.csv"
"""


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("probe.smk").write_text(PROBE)


def snakemake(*arguments):
    code = f"import sys, {internals.__name__} as it; it.run_in_this_process(sys.argv[1:])"
    command = [sys.executable, "-c", code, "--cores", "1", *arguments]
    ended = subprocess.run(command, capture_output=True, text=True)
    return ended.stdout + ended.stderr


def told(*arguments):
    return [json.loads(line) for line in re.findall("^TOLD (.*)", snakemake(*arguments), re.M)]


def test_what_a_snakefile_learns_of_its_run_and_where_the_records_are():
    Path("study.yaml").write_text("name: NO\n")
    first, *later = told("--snakefile", "probe.smk", "--configfile", "study.yaml")
    made = ["made.csv", "many/a.csv", "folder", None]
    assert first == {
        "alone": True,
        "main": True,
        "runs": True,
        "configs": ["study.yaml"],
        "made": made,
    }
    assert not later[-1]["main"]
    assert internals.config_as_snakemake_reads_it(Path("study.yaml")) == {"name": False}
    internals.forget_earlier_runs(Path())
    assert {path.name for path in Path().iterdir()} == {"probe.smk", "study.yaml", "probed"}


@pytest.mark.parametrize("option", ["--dry-run", "--dag"])
def test_a_module_knows_that_it_is_one_and_that_no_job_will_run(option):
    Path("Snakefile").write_text('module m:\n    snakefile: "probe.smk"\nuse rule * from m\n')
    first = told("probed", option)[0]
    assert (first["alone"], first["runs"]) == (False, False)


def test_a_missing_executor_is_recognised():
    assert internals.lacks_executor(snakemake("--executor", "absent"), "absent")


def test_no_other_module_imports_snakemake():
    importing = re.compile(r"^\s*(from|import) snakemake", re.MULTILINE)
    modules = Path(lm.__file__).parent.rglob("*.py")
    assert [at.name for at in modules if importing.search(at.read_text("utf-8"))] == [
        "internals.py"
    ]


def test_the_rules_show_what_the_table_of_stages_says():
    text = "\n".join(at.read_text() for at in lm.SNAKEFILE.parent.glob("workflow/rules/*.smk"))
    _, *parts = re.split(r"^(?:rule|checkpoint) (\w+):", text, flags=re.MULTILINE)
    rules = dict(zip(parts[::2], parts[1::2], strict=True))
    assert rules.keys() == {*RULES, "data"}
    for name, stage in STAGES.items():
        from_planning = ["raw"] * (stage.takes_regressors or not stage.needs)
        assert re.findall(r'made_by\("(\w+)"\)', rules[name]) == [*stage.inputs, *from_planning]
        assert f"/{name}/" + '{{key}}.nc"' in rules[name]
        assert f'plan.command("{name}")' in rules[name]
