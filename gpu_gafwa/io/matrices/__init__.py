"""Distances and travel times, in each form that they come in."""
