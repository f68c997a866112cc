"""The tables of docs/quality.md on the nerve loss: python -m scripts.nerve_study."""
