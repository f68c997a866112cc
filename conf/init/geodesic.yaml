_target_: coverlearn.initializers.geodesic
