# @package _global_
defaults:
  - common/named
  - _self_

data:
  name: optdigits
