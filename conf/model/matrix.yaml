_target_: coverlearn.models.MatrixModel
