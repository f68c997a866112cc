# @package _global_
# A sweep's jobs side by side on this machine, one thread each. Needs the extra `sweeps`.
defaults:
  - override /hydra/launcher: joblib

output:
  progress: false

hydra:
  launcher:
    n_jobs: -1  # one a core; lower it if memory is short
    batch_size: 1  # finished jobs are skipped in no time, which would mislead "auto"
  job:
    env_set:
      OMP_NUM_THREADS: "1"
      MKL_NUM_THREADS: "1"
      OPENBLAS_NUM_THREADS: "1"
