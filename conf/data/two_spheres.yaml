# @package _global_
defaults:
  - common/shape
  - common/auto
  - _self_

data:
  name: two_spheres
  n_points: 3000
