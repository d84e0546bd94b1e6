"""Offline covering: all demands are known in advance."""
