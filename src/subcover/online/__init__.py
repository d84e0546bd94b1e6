"""Online covering: the plan, its policies, the online LP and rounding."""
