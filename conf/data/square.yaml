# @package _global_
defaults:
  - common/shape
  - common/auto
  - _self_

data:
  name: square
  n_points: 2000
