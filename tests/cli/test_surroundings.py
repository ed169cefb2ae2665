"""What the machine lacks or refuses is told in a sentence."""

import errno
import os
import sys
from pathlib import Path

import pytest
import yaml

from lmcore.pipeline.bundled import PROFILES
from lmcore.pipeline.running import launch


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
