"""From streets and stops to travel matrices."""
