_target_: torch.optim.Adam
lr: null  # the model's own: 0.1 for the matrix, 0.01 for the networks
fused: true
