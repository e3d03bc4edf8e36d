"""Distances, error-rate bounds and information rates."""
