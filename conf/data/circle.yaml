# @package _global_
defaults:
  - common/shape
  - _self_

data:
  name: circle
  n_points: 1000
  noise: 0.05
