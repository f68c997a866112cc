# @package _global_
loss:
  roughness:
    weight: 0.0
