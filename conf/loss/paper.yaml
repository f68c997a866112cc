# The paper's method on any data: its loss, and its reg, threshold and overlap unless you give them.
defaults:
  - default
