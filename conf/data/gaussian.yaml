# @package _global_
defaults:
  - common/shape
  - common/auto
  - _self_

data:
  name: gaussian
  n_points: 3000
