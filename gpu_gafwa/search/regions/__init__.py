"""Guided explosions on one plan of a large instance, a few regions at a time."""
