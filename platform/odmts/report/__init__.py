"""Pages, tables and exports, made from the store alone."""
