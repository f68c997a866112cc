# @package _global_
# Your own file. Options left at null are worked out from it; see docs/data.md.
# A column is a name, a position from 0, or a range such as "2:10".
defaults:
  - common/auto
  - _self_

data:
  _target_: coverlearn.data.read_file
  path: ???
  features: null  # the columns to use; those of text are categories
  exclude: null  # columns not to use
  label: null  # the column of labels, or false
  row_id: null  # the column that names the rows, or false
  labels_path: null  # a second file that holds the labels
  standardize: false
  pca: null  # the number of principal components to keep
  periodic: null  # angles, as [phi,psi]; or columns with their periods, as {hour:24}
  missing: null  # values that stand for none, as [-999]
  impute: false  # fill each gap from the nearest row
  drop_incomplete: false  # leave out rows with a missing value
  encoding: null
  delimiter: null  # comma, semicolon, tab, pipe, whitespace or one character
  decimal: null  # point or comma
  header: null  # true or false
  skip_rows: 0
  skip_footer: null
  sheet: null  # xlsx
  key: null  # npz, mat and h5ad
  transpose: false  # each column is a point
  normalize_counts: null  # one total, logs and PCA; by default for the counts of 10x Genomics
  content: null  # points, distances or graph; by default what the graph's settings ask for
  window: null  # auto or a number of rows: read a time series
  time: null  # the column of its times, or false
  val_fraction: 0.0  # the share of rows to hold out of training, and validate on
  max_values: 500_000_000
