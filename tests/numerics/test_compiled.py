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


def test_jobs_that_start_together_compile_once_where_the_package_cannot_be_written(tmp_path):
    package = tmp_path / "lmcore"
    for name in ("numerics", "family"):
        (package / name).mkdir(parents=True)
    shutil.copy(Path(lmcore.__file__).parent / "numerics/compiled.py", package / "numerics")
    (package / "__init__.py").touch()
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
