"""Get units of work done, here or on a cluster, and keep their results."""
