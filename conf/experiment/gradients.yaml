# @package _global_
# The two gradients of the topology term, from a random start.
defaults:
  - common/sweep
  - override /init: random
  - _self_

hydra:
  sweeper:
    params:
      seed: range(3)
      data: sphere2,sphere3,human
      loss.topology.gradient: big_step,exact
