# @package _global_
# A rehearsal of launcher=slurm on this machine. It starts every job at once, so keep it small.
defaults:
  - override /hydra/launcher: submitit_local

output:
  progress: false

hydra:
  launcher:
    timeout_min: 60
    cpus_per_task: 1
  job:
    env_set:
      OMP_NUM_THREADS: ${hydra.launcher.cpus_per_task}
      MKL_NUM_THREADS: ${hydra.launcher.cpus_per_task}
      OPENBLAS_NUM_THREADS: ${hydra.launcher.cpus_per_task}
