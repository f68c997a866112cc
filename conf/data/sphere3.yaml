# @package _global_
defaults:
  - common/shape
  - _self_

data:
  name: sphere3
  n_points: 2000

n_cover: 19
max_dim: 3
