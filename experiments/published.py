"""The published values, from the paper's text and its authors' result files."""

_COLUMNS = [
    *((data, target) for data in ("sphere2", "sphere3") for target in (0.25, 0.5)),
    *((data, target) for data in ("human", "dynamical") for target in (0.01, 0.05)),
]
OUT_OF_MEMORY = "out of memory"

_VERTICES = {
    "shapediscover": (5, 5, 7, 19, 19, 19, 18, 52),
    "witness1": (6, 6, 8, 17, 26, 26, 62, 82),
    "witness2": (10, 10, 17, 17, 51, 46, 78, 90),
    "witness0": (15, 48, 44, 184, 46, 193, 52, 60),
    "alpha": (10, 15, 14, 34, 85, 261),
    "rips": (15, 48, 44, 184, 111, 129, 257, 283),
}
_SIMPLICES = {
    "shapediscover": (30, 30, 119, 1.6e4, 5.0e3, 5.0e3, 4.0e3, 2.9e5),
    "witness1": (56, 56, 218, 9.4e3, 1.8e4, 1.8e4, 6.0e5, 1.8e6),
    "witness2": (385, 385, 9.4e3, 9.4e3, 2.7e5, 1.8e5, 1.5e6, 2.7e6),
    "witness0": (1.9e3, 2.1e5, 1.2e6, 1.7e9, 1.8e5, 5.7e7, 2.9e5, 5.2e5),
    "alpha": (83, 159, 355, 1.5e3, 1.8e3, 6.7e3),
    "rips": (3.2e3, 2.1e5, 1.2e6, 1.7e9, 6.2e6, 1.1e7, 1.8e8, 2.7e8),
    "collapse": (1.5e3, 1.6e5, 8.0e5, 1.5e9, 1.5e3, 2.0e3, 2.4e7, 3.5e7),
}

# Table 1, by method, data set and target quotient.
VERTICES, SIMPLICES = (
    {
        (method, *column): value
        for method, row in table.items()
        for column, value in zip(_COLUMNS, row, strict=False)
    }
    for table in (_VERTICES, _SIMPLICES)
)

# Table 2, by method and data set.
QUOTIENTS = {
    (method, data): value
    for method, row in {
        "shapediscover": ("0.74", "0.51", "0.70", "0.38", "0.2"),
        "rips": ("0", "0.03", "0", "under 0.01"),
        "alpha": ("0.11", "0.30", "under 0.01", OUT_OF_MEMORY),
        "witness0": ("0", "0.08", "0", "0.04"),
        "witness1": ("0", "0.65", "0", "0"),
        "witness2": ("0", "0.73", "0", "0"),
    }.items()
    for data, value in zip(
        ("sphere2", "sphere3", "human", "dynamical", "grid_cells"), row, strict=False
    )
}

NONEMPTY_ELEMENTS = {"optdigits": 11, "mnist": 10, "celegans": 53}

# Ball Mapper's number of balls, by data set and radius.
BALLS = {
    "human": {0.25: 18, 0.2: 26, 0.15: 48},
    "octopus": {0.2: 51, 0.175: 68, 0.15: 80},
    "optdigits": {45.0: 19},
    "celegans": {70.0: 51},
}
