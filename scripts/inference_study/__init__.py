"""The study behind the figures in docs/inference.md."""
