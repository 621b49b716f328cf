"""The DuckDB file that holds every run."""
