# @package _global_
defaults:
  - named
  - _self_

data:
  n_points: ???
  noise: 0.0  # standard deviation of Gaussian noise
  ambient_dim: null  # turn the shape at random into this many dimensions
  max_values: 500_000_000  # limit on points × dimensions
