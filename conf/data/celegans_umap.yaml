# @package _global_
# A stand-in for celegans: its 2-D UMAP coordinates.
defaults:
  - celegans
  - _self_

data:
  name: celegans_umap
