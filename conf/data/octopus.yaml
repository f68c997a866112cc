# @package _global_
defaults:
  - common/named
  - _self_

data:
  name: octopus

n_cover: 20
