# @package _global_
defaults:
  - common/shape
  - common/auto
  - _self_

data:
  name: thin_torus
  n_points: 6000
