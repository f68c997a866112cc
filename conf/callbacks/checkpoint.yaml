# Keeps the best epoch as best.ckpt in the run folder.
checkpoint:
  _target_: lightning.pytorch.callbacks.ModelCheckpoint
  monitor: val/loss
  filename: best
  enable_version_counter: false
