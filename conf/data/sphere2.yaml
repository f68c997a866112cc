# @package _global_
defaults:
  - common/shape
  - _self_

data:
  name: sphere2
  n_points: 2000

n_cover: 5
