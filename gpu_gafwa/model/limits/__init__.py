"""The rules that one route can break, a module for each. Its `violations` names them."""

from gpu_gafwa.model.limits import capacity, closed, distance, duration, lateness, own_depot

LIMITS = (capacity, duration, distance, own_depot, lateness, closed)
