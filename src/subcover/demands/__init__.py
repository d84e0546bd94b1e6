"""The built-in families of demands, one to a file."""
