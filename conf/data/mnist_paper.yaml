# @package _global_
defaults:
  - common/named
  - _self_

data:
  name: mnist

n_cover: 15
threshold: 0.8
stopping:
  tolerance: 1.0e-5
