# @package _global_
# The three models under both losses, on rows that they never saw. Add yours with model=matrix,mine.
defaults:
  - common/sweep
  - _self_

hydra:
  sweeper:
    params:
      seed: range(3)
      data: sphere2,human,optdigits
      data.val_fraction: 0.2
      loss: default,nerve
      model: matrix,mlp,gnn
