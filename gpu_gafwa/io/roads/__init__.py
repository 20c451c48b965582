"""Distances, times and the courses of roads, from the user's own OSRM server.

`server` makes the requests, and `cache` keeps their answers. `tables` asks for just the legs that
are missing, and `courses` for the way that a route takes.
"""
