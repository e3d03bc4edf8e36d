"""Runs batches of a simulation on several cores or a cluster, and saves them to resume."""
