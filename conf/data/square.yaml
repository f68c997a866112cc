# @package _global_
defaults:
  - common/shape
  - _self_

data:
  name: square
  n_points: 2000
