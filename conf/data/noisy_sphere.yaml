# @package _global_
defaults:
  - common/shape
  - common/auto
  - _self_

data:
  name: noisy_sphere
  n_points: 3000
  noise: 0.08
