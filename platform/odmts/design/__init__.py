"""Pricing a design, and searching for the best one."""
