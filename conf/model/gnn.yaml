_target_: coverlearn.models.GnnModel
width: null  # the larger of 64 and 2 n_cover
n_layers: 2
n_eigenvectors: null  # n_cover + 1
depth: 4.6  # no membership falls below exp(-depth); null for unbounded logits
