"""The phases in which the guided search looks for a feasible plan, or for one with fewer vehicles.

`attempt` makes one attempt. `ejection_pool` takes routes out of a plan, and `breakout` mends routes
that break a rule.
"""
