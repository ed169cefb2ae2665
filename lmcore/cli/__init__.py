"""The ``lmcore`` command. Each command imports its work when it runs, so that help is quick."""

import errno
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from lmcore import __version__
from lmcore.errors import InputError, RunError
from lmcore.pipeline.process import prepare_process

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Set a config key. May be repeated."),
]
Names = Annotated[
    list[str] | None,
    typer.Option("--series", metavar="NAME", help="Only this series. May be repeated."),
]
Cores = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Jobs at once. [default: one for each core]")
]
Finished = Annotated[Path, typer.Argument(metavar="DIR", help="The results of a finished run.")]


def _examples(*lines: str) -> str:
    # The \b keeps the lines from being wrapped into one paragraph.
    return "\n  ".join(("\b\nExamples:", *lines))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"lmcore {__version__}")
        raise typer.Exit


@app.callback(epilog=_examples("lmcore run", "lmcore run rates.csv"))
def lmcore(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Long memory in time series: from a data file to a report you can publish and rerun."""


@app.command(
    epilog=_examples(
        "lmcore run",
        "lmcore run rates.csv --series euro --set precheck.transform=log",
        "lmcore run study/config.yaml --out nightly --profile slurm",
    )
)
def run(
    targets: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[DATA or CONFIG]",
            help="Data files, globs or URLs, or one YAML config. [default: the example study]",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where results go. [default: results]")
    ] = None,
    cores: Cores = None,
    series: Names = None,
    assignments: Assignments = None,
    profile: Annotated[
        str, typer.Option(metavar="P", help="local, slurm, or a folder with a Snakemake profile.")
    ] = "local",
) -> None:
    """Analyse every series and write the report.

    Only work that changed is done again. Exit status: 0 done (single series may have failed, and
    are listed), 2 bad input or config, 1 anything else.
    """
    from lmcore.cli.running import run_study

    run_study(targets or [], out, cores, series or [], assignments or [], profile)


@app.command(
    epilog=_examples(
        "lmcore inspect rates.csv", "lmcore inspect rates.csv --set read.day_first=true"
    )
)
def inspect(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A data file, or a config.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    assignments: Assignments = None,
) -> None:
    """Show how a file is understood, with every guess."""
    from lmcore.cli.inspecting import inspect_file

    inspect_file(file, as_json, assignments or [])


@app.command(epilog=_examples("lmcore init study --data rates.csv", "lmcore run study/config.yaml"))
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The study's folder.")],
    data: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Its data. [default: a copy of the example's]"),
    ] = None,
) -> None:
    """Start a study folder with a commented config."""
    from lmcore.cli.starting import start_study

    start_study(folder, data)


@app.command(epilog=_examples("lmcore report results --series nile --out nile.html"))
def report(
    folder: Finished,
    series: Annotated[
        list[str],
        typer.Option("--series", metavar="NAME", help="A series to show. May be repeated."),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The page.")] = Path("series.html"),
) -> None:
    """Write a page on chosen series of a finished run."""
    from lmcore.cli.presenting import page

    page(folder, series, out)


@app.command(epilog=_examples("lmcore export results --out paper"))
def export(
    folder: Finished,
    series: Names = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the files go.")] = Path("paper"),
) -> None:
    """Write figures, tables and references for a paper.

    Figures are PDF and SVG, tables LaTeX and xlsx, references BibTeX.
    """
    from lmcore.cli.presenting import exports

    exports(folder, series or [], out)


@app.command(epilog=_examples("lmcore verify results"))
def verify(folder: Finished, cores: Cores = None) -> None:
    """Rerun a study and say whether the numbers agree.

    The study is taken from its provenance, and the folder is left as it is. Exit status: 0 if the
    numbers agree, 1 if they do not.
    """
    from lmcore.cli.verifying import verify_folder

    raise typer.Exit(0 if verify_folder(folder, cores) else 1)


@app.command(epilog=_examples("lmcore replicate hidalgo", "lmcore replicate --full"))
def replicate(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME]",
            help="andrews-sun, hidalgo, chan-palma, robinson-2005, robinson-2008, calibration or "
            "dependence. [default: all, on one page]",
        ),
    ] = None,
    full: Annotated[
        bool, typer.Option("--full", help="Use the papers' own numbers of replications.")
    ] = False,
    replications: Annotated[
        int | None, typer.Option(min=4, metavar="N", help="Use this many instead.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Where the page goes. [default, with no NAME: replication]"
        ),
    ] = None,
    cores: Cores = None,
) -> None:
    """Rerun the papers' experiments and the calibration study."""
    from lmcore.cli.replicating import replicate_studies

    replicate_studies(name, full, replications, out, cores)


class _Interrupted(BaseException):
    """Not an Exception, so that no handler of a failing series takes it for one."""


def _interrupt(*_: object) -> None:
    raise _Interrupted


def main() -> None:
    prepare_process()
    for signal_number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(signal_number, _interrupt)
    for stream in (sys.stdout, sys.stderr):
        # Under cron the locale may not be able to spell a series' name.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="lmcore")
    except _Interrupted:
        _fail("Interrupted. The last complete results are kept, and the same command resumes.", 1)
    except InputError as error:
        _fail(str(error), 2)
    except RunError as error:
        _fail(str(error), 1)
    except MemoryError:
        _fail(
            "There is not enough memory for these data. Keep fewer series with read.columns, "
            "or save them as NetCDF or Parquet, which are read in pieces.",
            1,
        )
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            _fail("The disk is full. Free some room, and the same command resumes.", 1)
        _fail(f"{error.filename}: {error.strerror}." if error.filename else str(error), 1)


def _fail(message: str, status: int) -> None:
    from lmcore.cli.terminal import printable

    print(f"error: {printable(message)}", file=sys.stderr)
    sys.exit(status)
