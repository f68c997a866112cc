# @package _global_
defaults:
  - common/shape
  - common/auto
  - _self_

data:
  name: klein_bottle
  n_points: 5000
