# pip install submitit
# benchopt run . --config configs/full.yml --parallel-config configs/slurm.yml
# This file has not been run on a cluster. Add your site's partition and account.
backend: submitit
slurm_time: "00:20:00"
slurm_cpus_per_task: 1
slurm_mem: 4G
slurm_array_parallelism: 50
