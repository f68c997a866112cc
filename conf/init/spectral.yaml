_target_: coverlearn.initializers.spectral
