# The paper's loss with an anchor, so that training longer does no harm.
defaults:
  - default
  - _self_

anchor:
  weight: 3.0
  depth: 4.6
