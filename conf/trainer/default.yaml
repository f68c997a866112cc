# Arguments of Lightning's Trainer. Add any other with a plus, as in +trainer.max_time=00:01:00:00.
max_epochs: 500
accelerator: cpu
devices: 1
num_nodes: 1
strategy: auto
