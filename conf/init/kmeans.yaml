_target_: coverlearn.initializers.kmeans
