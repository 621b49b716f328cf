"""The three methods: local search, branch-and-cut, and the paper's Benders loop."""
