# @package _global_
loss:
  topology:
    weight: 0.0
