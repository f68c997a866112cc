# @package _global_
# The three models. Add yours with model=matrix,mine.
defaults:
  - common/sweep
  - _self_

hydra:
  sweeper:
    params:
      seed: range(3)
      data: sphere2,human,optdigits
      model: matrix,mlp,gnn
