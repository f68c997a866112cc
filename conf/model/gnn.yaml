_target_: coverlearn.models.GnnModel
width: null  # the larger of 32 and n_cover
n_layers: 2
n_eigenvectors: null  # n_cover + 1
