# @package _global_
data:
  _target_: coverlearn.data.load_dataset
  name: ???
  uniform_noise: null  # a level: fit the unit cube, then add noise uniform in [0, level]
  seed: ${seed}
  val_fraction: 0.0  # the share of rows to hold out of training, and validate on
