# Writes history.csv, a row an epoch, in the run folder.
_target_: coverlearn.app.tracking.CsvTracker
