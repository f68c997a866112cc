# @package _global_
# Each term of the nerve loss turned off, with 500 epochs and no stopping rule.
defaults:
  - common/sweep
  - /ablate: nothing
  - override /loss: nerve
  - _self_

stopping:
  enabled: false

hydra:
  sweeper:
    params:
      seed: range(30,33)
      data: dynamical,digits
      model: matrix,mlp,gnn
      ablate: nothing,nerve,roughness,partition
