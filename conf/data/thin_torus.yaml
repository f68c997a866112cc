# @package _global_
defaults:
  - common/shape
  - _self_

data:
  name: thin_torus
  n_points: 6000
