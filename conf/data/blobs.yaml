# @package _global_
defaults:
  - common/shape
  - common/auto
  - _self_

data:
  name: blobs
  n_points: 1500
