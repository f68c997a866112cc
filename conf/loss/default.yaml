# The paper's loss, with the reg that the data sets.
# A key names a registered term, unless its settings give a _target_.
measure:
  weight: 1.0
geometry:
  weight: ${reg}
topology:
  weight: 1.0
  gradient: big_step  # or exact
  min_persistence: 0.1
regularity:
  weight: ${reg}
topology1:  # elements without loops, and connected overlaps; slow
  weight: 0.0
  gradient: big_step  # or exact
  min_persistence: 0.1
  floor: 0.2
  field: 11
