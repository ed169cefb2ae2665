import os
import shutil
import subprocess
import sys
from pathlib import Path

import lmcore

KERNEL = """
from lmcore.numerics.compiled import compiled

@compiled
def double(x):
    return 2 * x
"""
JOB = "from lmcore.family.kernel import double as f; print(f(2.0), len(f.stats.cache_hits))"


def bare_package(tmp_path):
    package = tmp_path / "lmcore"
    for name in ("numerics", "family"):
        (package / name).mkdir(parents=True)
    shutil.copy(Path(lmcore.__file__).parent / "numerics/compiled.py", package / "numerics")
    (package / "__init__.py").touch()
    return package


def test_jobs_that_start_together_compile_once_where_the_package_cannot_be_written(tmp_path):
    package = bare_package(tmp_path)
    (package / "family/kernel.py").write_text(KERNEL)
    # A file in the folder's place stops even a user whom permissions do not.
    (package / "__pycache__").touch()
    environment = os.environ | {"PYTHONPATH": "", "XDG_CACHE_HOME": str(tmp_path / "home")}
    environment.pop("NUMBA_CACHE_DIR", None)
    command = [sys.executable, "-c", JOB]
    jobs = [
        subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, text=True)
        for _ in range(2)
    ]
    assert sorted(job.communicate()[0].strip() for job in jobs) == ["4.0 0", "4.0 1"]
    assert list((tmp_path / "home").rglob("*.nbc"))


def test_importing_lmcore_and_inspecting_a_file_do_not_load_numba(tmp_path):
    data = tmp_path / "x.csv"
    data.write_text("year,x\n" + "".join(f"{1900 + i},{i % 7}\n" for i in range(40)))
    script = (
        "import atexit, sys; atexit.register(lambda: print('numba' in sys.modules));"
        "from lmcore.cli import main; main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, "inspect", str(data)], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout.split()[-1]) == (0, "False")


def family(tmp_path):
    """A small package whose kernel takes a constant from a file that has no kernel."""
    package = bare_package(tmp_path)
    (package / "family/constants.py").write_text("FACTOR = 2\n")
    kernel = "from lmcore.family.constants import FACTOR" + KERNEL.replace("2 *", "FACTOR *")
    (package / "family/kernel.py").write_text(kernel)
    environment = os.environ | {"PYTHONPATH": "", "NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def run(first=""):
        command = [sys.executable, "-B", "-c", first + JOB]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
        return done.stdout.decode().strip() or done.stderr.decode()

    return run


def test_a_full_or_damaged_cache_costs_only_a_compilation(tmp_path):
    run = family(tmp_path)
    assert run("import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (100, 100));") == "4.0 0"
    assert run() == "4.0 0"
    for ending in ("nbc", "nbi"):
        (path,) = tmp_path.rglob(f"*.{ending}")
        path.write_bytes(path.read_bytes()[:40])
        assert run() == "4.0 0"
    assert run() == "4.0 1"


def test_a_constant_from_another_file_is_in_the_key(tmp_path):
    run = family(tmp_path)
    assert run() == "4.0 0"
    (tmp_path / "lmcore/family/constants.py").write_text("FACTOR = 3\n")
    assert run() == "6.0 0"
