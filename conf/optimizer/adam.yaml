_target_: torch.optim.Adam
lr: null  # the model's own
fused: true
