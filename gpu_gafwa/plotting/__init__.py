"""Pictures of plans and runs, made with matplotlib.

`plan.plot` lays out the panels that `route_map`, `timeline`, `load_profile` and `convergence` draw,
and `throughput` draws a benchmark's report. All of them use the style of `canvas`.
"""
