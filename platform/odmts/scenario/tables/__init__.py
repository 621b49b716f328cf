"""Read a user's table as she saved it. `reader.read_table` is the way in."""
