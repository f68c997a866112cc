# @package _global_
# Under the nerve loss the matrix is then the projection, and a network its first fit to that.
trainer:
  max_epochs: 0
