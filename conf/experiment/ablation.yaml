# @package _global_
# Parts of the method turned off; conf/ablate holds the variants.
defaults:
  - common/sweep
  - /ablate: nothing
  - _self_

hydra:
  sweeper:
    params:
      seed: range(3)
      data: sphere2,sphere3,human,dynamical
      ablate: nothing,measure,regularity,geometry,topology,geometry_and_topology,start,start_and_topology
