"""Distances and travel times, in each form that they come in.

`files` finds the source, which is a `square` table, a list of `pairs` or JSON `arrays`. `legs`
reads their cells, and each gives a `matrix.Matrix` in the order of the instance's places.
"""
