# @package _global_
defaults:
  - common/named
  - _self_

data:
  name: grid_cells
