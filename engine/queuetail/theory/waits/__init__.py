"""The law of the wait: one module a way to compute it. `wait_queries` holds what all have in common."""
