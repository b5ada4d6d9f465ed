"""Evaluating the terms of a sum side by side (docs/workers.md)."""
