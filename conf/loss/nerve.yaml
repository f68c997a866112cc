# Learn a cover whose nerve has the holes that inference finds.
defaults:
  - default
  - _self_

nerve:
  weight: 1.0
  target: null  # inferred; or a complex of your own, such as [[0,1],[1,2],[2,0]]
roughness:
  weight: 0.5
partition:
  weight: 1.0
tearing:
  weight: 30.0
connectedness:  # acts only if a model begins with its elements in pieces
  weight: 3000.0
  overlaps: 0.0
  gradient: big_step  # or exact
  always: false

# The paper's terms can be added.
measure:
  weight: 0.0
geometry:
  weight: 0.0
topology:
  weight: 0.0
regularity:
  weight: 0.0
