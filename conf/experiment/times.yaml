# @package _global_
# Times by stage, with and without the topology term. Run it on a quiet machine.
defaults:
  - common/sweep
  - /ablate: nothing
  - _self_

cache:
  enabled: false

hydra:
  sweeper:
    params:
      seed: range(3)
      data: sphere2,sphere3,human,dynamical,grid_cells
      ablate: nothing,topology
