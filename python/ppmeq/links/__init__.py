"""Whole transmitters and receivers, built from the blocks."""
