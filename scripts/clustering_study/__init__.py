"""CoverClustering beside HDBSCAN and Leiden: python -m scripts.clustering_study."""
