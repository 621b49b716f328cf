"""The scenario file, and readers for the tables that it names."""
