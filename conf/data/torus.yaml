# @package _global_
defaults:
  - common/shape
  - common/auto
  - _self_

data:
  name: torus
  n_points: 4000
