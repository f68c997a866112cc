task: fit
run: null
resume: null
n_cover: 15
n_init: 1
reg: auto
threshold: auto
infer: true
overlap: auto
clusters: null
max_dim: 2
field: 11
seed: 0
loops: null
angles:
  scale: auto
  zero: null
  towards: null
  times: null
  period: null
  loop: 1
stopping:
  enabled: true
  tolerance: 0.0001
  patience: 5
nerve:
  floor: auto
  check: true
limits:
  max_entries: 100000000
  max_simplices: 5000000
cache:
  enabled: true
  max_gib: 2.0
output:
  progress: false
  tables: true
  pictures: false
  formats:
  - png
  projection: auto
init:
  _target_: coverlearn.initializers.spectral
loss:
  measure:
    weight: null
  geometry:
    weight: null
  topology:
    weight: null
    gradient: big_step
    min_persistence: 0.1
  regularity:
    weight: null
  topology1:
    weight: 0.0
    gradient: big_step
    min_persistence: 0.1
    floor: 0.2
    field: 11
  nerve:
    weight: 1.0
    target: null
  roughness:
    weight: 0.5
  partition:
    weight: 1.0
data:
  _target_: coverlearn.data.load_dataset
  name: circle
  uniform_noise: null
  seed: ${seed}
  n_points: 200
  noise: 0.05
  ambient_dim: null
  max_values: 500000000
graph:
  _target_: coverlearn.graph.UmapGraph
  n_neighbors: 15
  metric: euclidean
  search: auto
model:
  _target_: coverlearn.models.MatrixModel
optimizer:
  _target_: torch.optim.Adam
  lr: null
  fused: true
trainer:
  max_epochs: 3
  accelerator: cpu
  devices: 1
  num_nodes: 1
  strategy: auto
logger:
  _target_: coverlearn.app.tracking.Tracker
