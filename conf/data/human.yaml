# @package _global_
defaults:
  - common/named
  - _self_

data:
  name: human

n_cover: 19
