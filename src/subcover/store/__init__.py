"""The durable plan."""
