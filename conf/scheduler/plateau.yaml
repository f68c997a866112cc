# It follows val/loss if rows are held out, and otherwise loss/total.
_target_: torch.optim.lr_scheduler.ReduceLROnPlateau
factor: 0.5
patience: 10
