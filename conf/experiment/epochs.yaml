# @package _global_
# A fixed number of epochs in place of the stopping rule.
defaults:
  - common/sweep
  - _self_

stopping:
  enabled: false

hydra:
  sweeper:
    params:
      seed: range(3)
      data: human,octopus,dynamical
      trainer.max_epochs: 20,30,45,70
