"""Guided explosions: every setting, as it follows from the instance and the budget."""
