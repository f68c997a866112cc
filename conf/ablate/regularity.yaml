# @package _global_
loss:
  regularity:
    weight: 0.0
