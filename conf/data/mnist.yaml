# @package _global_
# For a picture of the digits. data=mnist_paper has the paper's settings.
defaults:
  - common/named
  - common/auto
  - _self_
  - override /init: communities

data:
  name: mnist

n_cover: 12
preset:
  overlap: 0.05  # wider overlaps would mix the digits that touch
