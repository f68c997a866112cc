# @package _global_
defaults:
  - start
  - topology
