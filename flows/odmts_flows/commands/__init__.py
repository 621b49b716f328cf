"""A module for each command. Each has a function `command`, and imports nothing heavy until it is called."""
