"""The guided search breaks off to look for a feasible plan, or for one with fewer vehicles.

`schedule` says when an attempt is due, and `attempt` makes one. `ejection_pool` takes routes out of
a plan, and `breakout` mends routes that break a rule. `parameters` has their tuning.
"""
