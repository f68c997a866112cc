# @package _global_
# The spheres in the unit cube, with noise uniform in [0, level] on each coordinate.
defaults:
  - common/sweep
  - _self_

hydra:
  sweeper:
    params:
      seed: range(10)
      data: sphere2,sphere3
      data.uniform_noise: 0.0,0.25,0.5,1.0
