# @package _global_
defaults:
  - common/named
  - _self_

data:
  name: mnist

preset:
  threshold: 0.8
stopping:
  tolerance: 1.0e-5
