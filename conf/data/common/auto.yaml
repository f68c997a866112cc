# @package _global_
# For data that is not the paper's: its shape in words, and a cover whose nerve has that shape.
defaults:
  - override /loss: auto

preset:
  reg: auto
  threshold: auto
  infer: true
