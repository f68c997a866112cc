# @package _global_
loss:
  partition:
    weight: 0.0
