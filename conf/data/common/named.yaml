# @package _global_
data:
  _target_: coverlearn.data.load_dataset
  name: ???
  uniform_noise: null  # a level: fit the unit cube, then add noise uniform in [0, level]
  seed: ${seed}
