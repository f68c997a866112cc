_target_: coverlearn.initializers.communities
