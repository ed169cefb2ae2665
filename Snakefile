"""lmcore's pipeline: `snakemake --cores 2 [--configfile STUDY.yaml]`, or `lmcore run`.

With no config it runs the example study. Reading this file reads the data and splits it into
shards. A job's {key} is a digest of its data, settings and code, so no stale output is ever reused.
"""

from lmcore.pipeline.running.rules import rules_for

plan = rules_for(config, workflow)


wildcard_constraints:
    key="[0-9a-f]+",


rule all:
    default_target: True
    localrule: True
    input:
        plan.target,


include: "workflow/rules/ingest.smk"
include: "workflow/rules/precheck.smk"
include: "workflow/rules/poles.smk"
include: "workflow/rules/memory.smk"
include: "workflow/rules/model.smk"
include: "workflow/rules/refine.smk"
include: "workflow/rules/pairs.smk"
include: "workflow/rules/summary.smk"
include: "workflow/rules/report.smk"
