_target_: coverlearn.graph.UmapGraph
n_neighbors: 15  # the point itself counts
metric: euclidean  # or cosine, manhattan, ..., or precomputed for a matrix of distances
search: auto  # auto, exact or approximate
pool_replicates: true  # rows that nearly repeat, as technical replicates do, may count as one
