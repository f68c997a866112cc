# @package _global_
init:
  _target_: coverlearn.initializers.random
