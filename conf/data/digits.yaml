# @package _global_
defaults:
  - common/named
  - common/auto
  - _self_

data:
  name: digits
