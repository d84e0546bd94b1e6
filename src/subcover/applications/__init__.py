"""Real problems, each as one call that returns a `Problem`."""
