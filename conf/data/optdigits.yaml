# @package _global_
defaults:
  - common/named
  - _self_

data:
  name: optdigits

n_cover: 15
threshold: 0.5
