"""From a cover to the clusters that persist along its nerve."""

from coverlearn.clustering._clusters import Clusters, find_clusters

__all__: list[str] = []
