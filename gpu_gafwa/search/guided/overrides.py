"""The part of the tuning that may be overridden."""

from typing import TypedDict


class Overrides(TypedDict, total=False):
    """The fields of `Tuning` that differ for one kind of instance or of search."""

    start_temperature: float
    end_temperature: float
    final_temperature: float
    nearest_count: int
    new_route_types: int
    origin_segment: int
    positions: int
    many_sites: int
    depot_arcs: float
    ruin_factor: float
    longest_string: float
    blink_factor: float
    split_string_share: float
    tail_exchange_share: float
    vehicle_exchange_share: float
    route_removal_share: float
    penalty_step: float
    penalty_period: int
    penalty_rise: int
    penalty_fall: int
    selection: float
    crossover_period: int
    crossover_routes: int
    crew_period_exponent: float
    hard_limits: bool
    crossover_from: float
    crossover_max_pending: int
    common_numbers: bool
    legs_to_depot: int
    optional_sites: int
    focus_share: float
    weight_rise: int
    new_trip_share: float
    new_reload_share: float
    spanning_string_share: float
    neighbour_count: int
    trip_exchange_share: float
