# Weights & Biases. See docs/sweeps.md.
_target_: coverlearn.app.tracking.WandbTracker
mode: auto      # auto, online or offline; auto follows WANDB_MODE, else is online if you have a key
project: null   # null: WANDB_PROJECT, else coverlearn
entity: null    # null: WANDB_ENTITY, else your default
name: null      # null: the job's overrides
group: null     # null: the sweep's name
tags: []
snapshots: 4    # most pictures of the nerve during training
