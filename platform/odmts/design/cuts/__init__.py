"""The inequalities that both exact methods share."""
