# @package _global_
# As in the published Table 1.
loss:
  geometry:
    weight: 0.0
  topology:
    weight: 0.0
