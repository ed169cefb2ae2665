# lmcore's pipeline: `snakemake --cores 2 [--configfile STUDY.yaml]`, or `lmcore run`.
#
# With no config it runs the example study. The data are read and split into shards as the graph of
# jobs is built. A job's {key} is a digest of its data, settings and code, so no stale output is
# ever reused. The rules work in OUT/.lmcore/, and the last one puts the results in OUT/.

from lmcore.pipeline.running.rules import Rules

plan = Rules(config, workflow)


wildcard_constraints:
    key="[0-9a-f]+",


rule all:
    input:
        plan.target,
    localrule: True


include: "workflow/rules/series.smk"
include: "workflow/rules/joint.smk"
include: "workflow/rules/results.smk"
