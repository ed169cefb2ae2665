"""What the machine lacks or refuses is told in a sentence."""

import errno
import os
import sys
from pathlib import Path

import pytest
import xarray as xr
import yaml

from lmcore.io.atomic import flush_to_disk
from lmcore.pipeline.bundled import PROFILES
from lmcore.pipeline.running import launch
from lmcore.pipeline.storing.verification import _compare


@pytest.fixture(autouse=True)
def beside_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("x.csv").write_text("year,x\n2001,1.5\n2002,2.5\n2003,1\n")


def raising(error):
    def function(*args, **kwargs):
        raise error

    return function


@pytest.mark.parametrize("command", [["run"], ["inspect"], ["init", "study", "--data"]])
def test_a_file_name_that_is_not_utf8(lmcore_here, command):
    ended = lmcore_here(*command, os.fsdecode(b"caf\xe9.csv"))
    assert ended.returncode == 2
    assert r"caf\xe9.csv: this name is not valid UTF-8" in ended.stderr


def test_a_read_only_folder_is_bad_input(lmcore_here, monkeypatch):
    monkeypatch.setattr(Path, "mkdir", raising(OSError(errno.EROFS, "Read-only file system")))
    ended = lmcore_here("run", "x.csv")
    assert ended.returncode == 2
    assert "Choose another folder" in ended.stderr


def test_windows_is_told_to_use_wsl(lmcore_here, monkeypatch):
    monkeypatch.setitem(sys.modules, "fcntl", None)
    assert "WSL" in lmcore_here("run", "x.csv").stderr
    assert not Path("results").exists()


def test_running_out_of_memory(lmcore_here, monkeypatch):
    monkeypatch.setattr("hashlib.file_digest", raising(MemoryError()))
    ended = lmcore_here("run", "x.csv")
    assert ended.returncode == 1
    assert "not enough memory" in ended.stderr


@pytest.mark.parametrize(("sacct_status", "asks_squeue"), [(0, False), (1, True)])
def test_squeue_is_asked_only_on_a_cluster_without_accounting(
    lmcore_here, tmp_path, monkeypatch, sacct_status, asks_squeue
):
    Path("sacct").write_text(f"#!/bin/sh\nexit {sacct_status}\n")
    Path("sacct").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    given = list(yaml.safe_load((PROFILES / "slurm/config.yaml").read_text()).values())

    def snakemake(arguments, folder, on_tick):
        given.extend(arguments)
        return False, ""

    monkeypatch.setattr(launch, "run_snakemake", snakemake)
    lmcore_here("run", "x.csv", "--profile", "slurm")
    assert "--snakefile" in given
    assert ("squeue" in given) is asks_squeue


def test_a_file_system_without_locks(lmcore_here, monkeypatch):
    monkeypatch.setattr("fcntl.flock", raising(OSError(errno.ENOSYS, "Function not implemented")))
    ended = lmcore_here("run", "x.csv")
    assert ended.returncode == 1
    assert "results cannot lock files" in ended.stderr
    assert "another disk with --out" in ended.stderr


@pytest.mark.parametrize("command", [["export"], ["report", "--series", "x"]])
def test_a_read_only_place_for_a_page_or_exports(lmcore_here, monkeypatch, command):
    def refuse(path, *args, **kwargs):
        raise OSError(errno.EACCES, "Permission denied", str(path))

    monkeypatch.setattr("lmcore.cli.presenting.Results", str)
    monkeypatch.setattr("lmcore.cli.presenting.write_exports", lambda *_: None)
    monkeypatch.setattr("lmcore.cli.presenting.write_page", lambda _, path, __: refuse(path))
    monkeypatch.setattr(Path, "write_text", refuse)
    ended = lmcore_here(*command, "results", "--out", "locked/mine.html")
    assert ended.returncode == 2
    assert "locked/mine.html cannot be written" in ended.stderr
    assert "partial" not in ended.stderr


def test_one_long_name_does_not_pad_every_row(lmcore_here):
    Path("x.csv").write_text(f"year,x,start{'n' * 300}end\n2001,1.5,1\n2002,2.5,3\n2003,1,2\n")
    shown = lmcore_here("inspect", "x.csv").stdout
    assert max(map(len, shown.splitlines())) < 150
    assert "startnn" in shown
    assert "nnend" in shown


def test_windows_flushes_a_file_that_is_open_for_writing(monkeypatch):
    def fsync(descriptor):
        os.write(descriptor, b"")
        flushed.append(descriptor)

    flushed = []
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(os, "fsync", fsync)
    flush_to_disk(Path("x.csv"))
    assert len(flushed) == 1


def test_another_processor_verifies_and_another_result_does_not():
    stored = xr.Dataset({"d": ("series", [0.31, 250.0])})
    assert not list(_compare("model", stored, stored * (1 + 1e-5) + 2e-6))
    assert list(_compare("model", stored, stored + 1e-3))
