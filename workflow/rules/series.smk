# The stages that work series by series. Each has one job for each shard.


rule ingest:
    """Lay a shard of series side by side, each on its own time grid."""
    input:
        series=ancient(plan.made_by("raw")),
    output:
        f"{plan.work}/ingest/{{key}}.nc",
    log:
        f"{plan.logs}/ingest/{{key}}.log",
    resources:
        **plan.resources("ingest"),
    shell:
        plan.command("ingest")


rule precheck:
    """Is each series usable? Remove trend and fixed season; count differences."""
    input:
        ingest=plan.made_by("ingest"),
    output:
        f"{plan.work}/precheck/{{key}}.nc",
    log:
        f"{plan.logs}/precheck/{{key}}.log",
    resources:
        **plan.resources("precheck"),
    shell:
        plan.command("precheck")


rule poles:
    """Test for cycles, and locate them."""
    input:
        precheck=plan.made_by("precheck"),
    output:
        f"{plan.work}/poles/{{key}}.nc",
    log:
        f"{plan.logs}/poles/{{key}}.log",
    resources:
        **plan.resources("poles"),
    shell:
        plan.command("poles")


rule memory:
    """Weigh the accounts of persistence, clear of the cycles found."""
    input:
        precheck=plan.made_by("precheck"),
        poles=plan.made_by("poles"),
        regressors=ancient(plan.made_by("raw")),
    output:
        f"{plan.work}/memory/{{key}}.nc",
    log:
        f"{plan.logs}/memory/{{key}}.log",
    resources:
        **plan.resources("memory"),
    shell:
        plan.command("memory")


rule model:
    """Choose and fit an ARFIMA by exact likelihood; fill gaps and forecast."""
    input:
        precheck=plan.made_by("precheck"),
        poles=plan.made_by("poles"),
        memory=plan.made_by("memory"),
        regressors=ancient(plan.made_by("raw")),
    output:
        f"{plan.work}/model/{{key}}.nc",
    log:
        f"{plan.logs}/model/{{key}}.log",
    resources:
        **plan.resources("model"),
    shell:
        plan.command("model")


rule refine:
    """Sharpen the model's estimates by the adaptive Newton step."""
    input:
        precheck=plan.made_by("precheck"),
        model=plan.made_by("model"),
    output:
        f"{plan.work}/refine/{{key}}.nc",
    log:
        f"{plan.logs}/refine/{{key}}.log",
    resources:
        **plan.resources("refine"),
    shell:
        plan.command("refine")


rule samples:
    """Run every stage again on each named span."""
    input:
        ingest=plan.made_by("ingest"),
        regressors=ancient(plan.made_by("raw")),
    output:
        f"{plan.work}/samples/{{key}}.nc",
    log:
        f"{plan.logs}/samples/{{key}}.log",
    resources:
        **plan.resources("samples"),
    shell:
        plan.command("samples")
