"""The Lightning Trainer and the callbacks around a fit."""
