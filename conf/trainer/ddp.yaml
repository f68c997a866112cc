# For mini-batches: model=mlp model.batch_size=2048 trainer=ddp
defaults:
  - default
  - _self_

devices: 2
strategy: ddp
