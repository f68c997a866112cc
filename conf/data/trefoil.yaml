# @package _global_
defaults:
  - common/shape
  - common/auto
  - _self_

data:
  name: trefoil
  n_points: 2000
  noise: 0.05
