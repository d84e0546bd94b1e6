"""Measurements of speed and of the cost of plans. `python -m benchmarks` writes docs/benchmarks.md."""
