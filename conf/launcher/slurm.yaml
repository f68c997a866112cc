# @package _global_
# A sweep as one Slurm job array. Needs the extra `sweeps`.
defaults:
  - override /hydra/launcher: submitit_slurm

output:
  progress: false

hydra:
  launcher:
    partition: null
    account: null
    timeout_min: 60
    cpus_per_task: 2
    mem_gb: 8
    array_parallelism: 64
  job:
    env_set:
      OMP_NUM_THREADS: ${hydra.launcher.cpus_per_task}
      MKL_NUM_THREADS: ${hydra.launcher.cpus_per_task}
      OPENBLAS_NUM_THREADS: ${hydra.launcher.cpus_per_task}
