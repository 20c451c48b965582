"""The phase in which the guided search looks for a feasible plan, or for one with fewer vehicles.

An `attempt` leaves out the sites of some routes, and an `ejection_pool` finds places for them.
"""
