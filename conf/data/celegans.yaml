# @package _global_
defaults:
  - common/named
  - _self_

data:
  name: celegans

n_cover: 100
preset:
  threshold: 0.6
