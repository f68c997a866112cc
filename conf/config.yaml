defaults:
  - _self_
  - init: spectral
  - loss: default
  - data: digits
  - graph: umap
  - model: matrix
  - optimizer: adam
  - scheduler: auto
  - trainer: default
  - callbacks: none
  - logger: wandb
  - launcher: null
  - experiment: null
  - override hydra/help: coverlearn
  - override hydra/job_logging: stdout

task: fit  # fit, infer, repeat, reopen or place
run: null  # the finished run that repeat, reopen and place start from
trust: false  # let repeat import the run's own models, losses and other parts
resume: null  # the checkpoint of an interrupted run

n_cover: null  # about 15, as suits the data; or a number, auto or smallest
n_init: 1
reg: ${preset.reg}  # a number, or auto
threshold: ${preset.threshold}  # a number, or auto
infer: ${preset.infer}  # also name the topology
overlap: ${preset.overlap}  # how far elements reach into their neighbours
max_dim: ${preset.max_dim}
field: ${preset.field}
clusters: null  # auto or a number: also write clusters.csv
seed: 0

# The defaults of those keys. These are the paper's, and a data config may bring its own.
preset:
  reg: 10.0
  threshold: 0.5
  infer: false
  overlap: auto  # 0.5, or 0 with a number for reg
  max_dim: 2
  field: 11

root: null  # where pseudotime starts: a label, a feature that peaks there, row:N or tip:N

loops: null  # the cycles known to be there: each gets an angle, found or not
angles:
  scale: auto  # rows, length, or auto for between the two
  zero: null  # the feature that peaks at 0, or the label of the rows there
  towards: null  # likewise, for what comes next
  times: null  # or a column of known times, with gaps where they are not known
  period: null  # the cycle's length in their unit
  loop: 1  # the loop that these four speak of

stopping:
  enabled: true
  tolerance: 1.0e-4
  patience: 5

nerve:
  floor: auto  # 0 for the whole nerve
  check: true  # whole: every stage of it, even without pictures

limits:
  max_entries: 100_000_000
  max_simplices: 5_000_000

cache:
  enabled: true
  max_gib: 2.0

output:
  progress: true
  tables: true
  pictures: true
  formats: [png]  # png, svg, pdf
  projection: auto  # auto, pca or umap

hydra:
  job_logging:
    root:
      level: WARNING
  job:
    name: coverlearn
    chdir: false
    config:
      override_dirname:
        exclude_keys: [experiment, launcher, logger, resume, output.progress]
  run:
    dir: outputs/${now:%Y-%m-%d_%H-%M-%S}_${process_id:}
  sweep:
    dir: multirun/${now:%Y-%m-%d_%H-%M-%S}_${process_id:}
    subdir: ${folder_name:${hydra.job.override_dirname}}
