# @package _global_
loss:
  measure:
    weight: 0.0
