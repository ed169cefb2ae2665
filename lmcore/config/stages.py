"""The table of stages. The order of work, the jobs and the stored files all follow from it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stage:
    """``lmcore.stages.NAME.NAME`` is its function, NAME its rule, and ``NAME.nc`` its result.

    Attributes:
        needs: the stages without whose result it has none.
        can_use: stages that it can do without. It is handed None for one that is off or failed.
        dim: what a row of its result is about.
        takes_regressors: whether it is also handed the series that ``model.regressors`` names.
        minutes: what a cluster is asked for, for each million points: several times the use.
    """

    name: str
    needs: tuple[str, ...] = ()
    can_use: tuple[str, ...] = ()
    dim: str = "series"
    takes_regressors: bool = False
    minutes: float = 3

    @property
    def inputs(self) -> tuple[str, ...]:
        """In the table's order, which is that of a series stage's arguments."""
        return tuple(name for name in STAGES if name in self.needs + self.can_use)


_TABLE = (
    Stage("ingest"),
    Stage("precheck", ("ingest",)),
    Stage("poles", ("precheck",)),
    Stage("memory", ("precheck",), ("poles",), takes_regressors=True, minutes=10),
    Stage("model", ("precheck", "memory"), ("poles",), takes_regressors=True, minutes=15),
    Stage("refine", ("precheck", "model")),
    Stage("pairs", ("precheck", "memory"), ("poles",), dim="pair", minutes=10),
    Stage("groups", ("precheck", "memory"), ("poles",), dim="group", minutes=10),
    Stage("samples", ("ingest",), dim="span", takes_regressors=True, minutes=60),
)

STAGES = {stage.name: stage for stage in _TABLE}
# Those that work series by series on an earlier result, each with a config section of its name.
SERIES_STAGES = tuple(stage.name for stage in _TABLE if stage.dim == "series" and stage.needs)
JOINT_STAGES = tuple(stage.name for stage in _TABLE if stage.dim != "series")
SHARDED = ("ingest", *SERIES_STAGES)
# The results that have a row for each series.
SERIES_RESULTS = (*SHARDED, "summary")
