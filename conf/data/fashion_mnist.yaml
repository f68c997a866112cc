# @package _global_
defaults:
  - mnist
  - _self_

data:
  name: fashion_mnist
