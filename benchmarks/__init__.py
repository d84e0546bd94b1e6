"""Measurements of speed and of cost. `python -m benchmarks` writes docs/benchmarks.md."""
