# The model's own: under the nerve loss a warm-up and a slow fall, and otherwise a constant rate.
