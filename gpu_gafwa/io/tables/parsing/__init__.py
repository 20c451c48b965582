"""One cell at a time: `cells` reads text and numbers, `units` amounts, and `times` clock times,
durations and windows.
"""
