# @package _global_
loss:
  tearing:
    weight: 0.0
