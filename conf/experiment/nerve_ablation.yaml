# @package _global_
# The nerve loss beside no training at all, and with each term turned off.
defaults:
  - common/sweep
  - /ablate: nothing
  - override /loss: nerve
  - _self_

nerve:
  check: whole

hydra:
  sweeper:
    params:
      seed: range(40,43)
      data: dynamical,digits
      model: matrix,mlp
      ablate: training,nothing,nerve,tearing,roughness,partition
