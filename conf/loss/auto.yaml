# The nerve loss, unless a setting that only the paper's loss has is given: a number for reg,
# n_init, or one of the terms below.
defaults:
  - nerve
  - _self_

measure:
  weight: null
geometry:
  weight: null
topology:
  weight: null
regularity:
  weight: null
