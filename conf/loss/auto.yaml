# The nerve loss, unless a setting is made that only the paper's loss has: a number for reg, n_init,
# or a key of its five terms. A null is a key that nobody has set; see default.yaml and nerve.yaml.
measure: {weight: null}
geometry: {weight: null}
topology: {weight: null, gradient: null, min_persistence: null}
regularity: {weight: null}
topology1: {weight: null, gradient: null, min_persistence: null, floor: null, field: null}

nerve: {weight: null, target: null}
roughness: {weight: null}
partition: {weight: null}
tearing: {weight: null}
connectedness: {weight: null, overlaps: null, gradient: null, always: null}
