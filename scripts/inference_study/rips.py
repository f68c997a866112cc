"""The baseline: the long bars of ripser on a subsample, after the denoising that inference does."""

import numpy as np

from coverlearn.inference import fit_denoising

# By max_dim. Ripser's cost grows as the landmarks to the power max_dim + 2.
_LANDMARKS = {1: 800, 2: 300, 3: 110}
# In units of the landmarks' spacing, by degree: the best read-off on the tuning shapes.
_SHORTEST_BARS = (4, 1.5, 1, 1)


def rips_betti(points: np.ndarray, max_dim: int, field: int, seed: int) -> list[int]:
    from ripser import ripser

    projection = fit_denoising(points).projection
    denoised = points if projection is None else projection.apply(points)
    shuffled = np.random.default_rng(seed).permutation(denoised)
    count = min(_LANDMARKS[max_dim], len(points))
    bars = ripser(shuffled, max_dim, coeff=field, n_perm=count)["dgms"]
    spacing = np.median(bars[0][:, 1])
    return [
        int((np.diff(degree) > shortest * spacing).sum())
        for degree, shortest in zip(bars, _SHORTEST_BARS, strict=False)
    ]
