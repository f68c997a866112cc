_target_: torch.optim.Adam
lr: null  # the model's own: 0.1 for the matrix, 0.0003 for the networks
fused: true
