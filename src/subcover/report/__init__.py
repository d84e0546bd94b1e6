"""Plots, and the page that explains a plan."""
