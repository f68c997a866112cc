import numpy as np

from coverlearn.results._digits import formatted_shares


def test_the_kernel_writes_what_python_would():
    rng = np.random.default_rng(0)
    shares = (10 ** -rng.uniform(0, 46, (25_000, 10))).astype(np.float32)
    # Ties in the eighth digit, and both sides of each power of ten.
    shares[:1000] = rng.integers(0, 1025, (1000, 10)) / 1024
    shares[1000] = 10.0 ** -np.arange(10)
    shares[1001] = np.nextafter(shares[1000], np.float32(0))
    plain = ["".join(f",{share:.7g}" for share in row) for row in shares.tolist()]
    assert formatted_shares(shares) == plain
    assert formatted_shares(shares[995:1005]) == plain[995:1005]
