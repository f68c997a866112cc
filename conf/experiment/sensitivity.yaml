# @package _global_
# The three main parameters, on both spheres.
defaults:
  - common/sweep
  - _self_

hydra:
  sweeper:
    params:
      seed: range(2)
      data: sphere2,sphere3
      n_cover: 5,19
      graph.n_neighbors: 5,15,30
      reg: 1,10,100
