# @package _global_
# Cheap jobs, whose only outputs are cover.npz and metrics.json.
defaults:
  - override /logger: none

output:
  progress: false
  tables: false
  pictures: false

hydra:
  sweep:
    # A fixed folder lets an interrupted sweep go on.
    dir: multirun/${hydra.runtime.choices.experiment}
