# @package _global_
# The paper's method on any data: its loss, and its settings in place of the data's presets.
defaults:
  - default@loss
  - _self_

reg: 10.0
threshold: 0.5
overlap: auto
