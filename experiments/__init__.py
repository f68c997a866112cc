"""The paper's tables and figures, and the baselines they need. Run `python -m experiments`."""
