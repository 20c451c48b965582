"""The general schedule, which alone knows every rule of time. The twin of `kernels/schedule`.

`visits` serves one site, `breaks` decides where a driver rests, and `steps` drives a whole leg with
both. The guided search's general mode and the evaluator each walk a route with those steps.
"""
