# No record besides the files of the run folder.
_target_: coverlearn.app.tracking.Tracker
