# @package _global_
defaults:
  - mnist_paper
  - _self_

data:
  name: fashion_mnist
