# A Slurm cluster with a shared file system. Each rule asks for time and memory by its shard's size.
# To name a partition or an account, copy this folder, add them, and give the copy to --profile:
#   default-resources: {slurm_partition: short, slurm_account: my_project}
executor: slurm
jobs: 200
keep-going: true
# Each further attempt asks for more time and memory.
retries: 2
latency-wait: 60
slurm-init-seconds-before-status-checks: 5
seconds-between-status-checks: 5
