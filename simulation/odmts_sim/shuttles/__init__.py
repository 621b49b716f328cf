"""The shuttle fleet: its state, its processes, and the policies that steer it."""
