_target_: coverlearn.initializers.random
