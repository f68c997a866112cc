# @package _global_
loss:
  geometry:
    weight: 0.0
