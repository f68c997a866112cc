# @package _global_
loss:
  nerve:
    weight: 0.0
