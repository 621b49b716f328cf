"""Replay a design with real buses and a real shuttle fleet."""
