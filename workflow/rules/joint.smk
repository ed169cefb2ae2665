# The stages that take several series at once, from the shards that hold them.


rule pairs:
    """Test a shard of pairs for cointegration, and estimate their phase."""
    input:
        precheck=plan.made_by("precheck"),
        poles=plan.made_by("poles"),
        memory=plan.made_by("memory"),
    output:
        f"{plan.work}/pairs/{{key}}.nc",
    log:
        f"{plan.logs}/pairs/{{key}}.log",
    resources:
        **plan.resources("pairs"),
    shell:
        plan.command("pairs")


rule groups:
    """Find the cointegration rank of each named group."""
    input:
        precheck=plan.made_by("precheck"),
        poles=plan.made_by("poles"),
        memory=plan.made_by("memory"),
    output:
        f"{plan.work}/groups/{{key}}.nc",
    log:
        f"{plan.logs}/groups/{{key}}.log",
    resources:
        **plan.resources("groups"),
    shell:
        plan.command("groups")
