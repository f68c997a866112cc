_target_: coverlearn.models.MlpModel
width: 64
n_layers: 2
max_features: 64  # wider data is reduced to this many principal components
batch_size: null  # null is full batch
depth: 4.6  # no membership falls below exp(-depth); null for unbounded logits
