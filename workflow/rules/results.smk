# From the shards to the files in the results folder.

from lmcore.config.stages import STAGES


rule summary:
    """Join the shards into STAGE.nc for each stage; write the tables, and maps.nc of a grid."""
    input:
        shards=plan.made_by(*STAGES),
    output:
        directory(f"{plan.work}/summary/{{key}}"),
    log:
        f"{plan.logs}/summary/{{key}}.log",
    resources:
        **plan.resources("summary"),
    shell:
        plan.command("summary")


rule report:
    """Draw report.html from the stored results."""
    input:
        summary=plan.made_by("summary"),
    output:
        directory(f"{plan.work}/report/{{key}}"),
    log:
        f"{plan.logs}/report/{{key}}.log",
    resources:
        **plan.resources("report"),
    shell:
        plan.command("report")


checkpoint data:
    """Wait for the rules that make the data, if the workflow has any."""
    input:
        plan.upstream,
    output:
        touch(f"{plan.work}/data/{{key}}"),
    localrule: True


rule publish:
    """Put the new results in place of the old, all at one instant."""
    input:
        plan.after(lambda: checkpoints.data, "summary", "report"),
    output:
        f"{plan.work}/publish/{{key}}.json",
    log:
        f"{plan.logs}/publish/{{key}}.log",
    localrule: True
    shell:
        plan.command("publish")
