# @package _global_
# The fewest elements that keep the inferred holes, on the paper's five data sets.
defaults:
  - common/sweep
  - override /loss: nerve
  - _self_

n_cover: smallest
nerve:
  check: whole

hydra:
  sweeper:
    params:
      seed: range(30,35)
      data: sphere2,sphere3,human,dynamical,grid_cells
