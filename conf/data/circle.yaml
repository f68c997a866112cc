# @package _global_
defaults:
  - common/shape
  - common/auto
  - _self_

data:
  name: circle
  n_points: 1000
  noise: 0.05
