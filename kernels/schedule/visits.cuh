// Arriving at a place: the choice of a window, waiting, and what being early or late costs. The
// modules of cpu/schedule take the same steps, and explain them.
#pragma once
#include "../trips.cuh"

namespace gafwa {

constexpr int TO_A_SITE = -1;

struct Drive {
  int number, release, travel, closes = TO_A_SITE, heavy = 0;
};

struct Way {
  RouteClock clock;
  int arrival;
  i64 late_cost, overdue, early_cost, break_legs;

  __device__ int leave() const { return clock.busy + clock.ready; }
};

struct Window {
  int earliest, latest, opens, deadline;
};

__device__ inline Window window_at(const Site& site, [[maybe_unused]] int arrival) {
#if WINDOWS
  const int* words = site.time_windows;
  Window window = {words[EARLIEST], words[LATEST], words[OPENS], words[DEADLINE]};
  for (int next = 1; next < WINDOWS && arrival > words[UNTIL]; ++next) {
    words += WINDOW_WORDS;
    window = {words[EARLIEST], words[LATEST], words[OPENS], words[DEADLINE]};
  }
  return window;
#else
  return {site.earliest, site.latest, site.opens, site.deadline};
#endif
}

__device__ inline i64 early_price(const Problem& problem, const Site& site) {
  return WITH_OWN_PRICES ? site.own_early_price : problem.rules.early_price;
}

__device__ inline i64 late_price(const Problem& problem, const Site& site) {
  return WITH_OWN_PRICES ? site.own_late_price : problem.rules.late_price;
}

__device__ inline int stay_at([[maybe_unused]] const Vehicle& vehicle, const Site& site,
                              int travel) {
  int service = site.service, setup = site.setup;
#if WITH_GROUPS
  service += site.longer[2 * vehicle.group], setup += site.longer[2 * vehicle.group + 1];
#endif
  return service + (travel > 0 ? setup : 0);
}

template <class Time>
__device__ Time time_warp(const Problem& problem, Time overdue) {
  constexpr bool MAY_WARP = WITH_SCHEDULE || WITH_SHIPMENTS;
  return MAY_WARP && problem.rules.time_warp ? overdue : 0;
}

// A trip leaves once its goods are ready, and just in time for its first site.
__device__ inline Way served(const Problem& problem, const Vehicle& vehicle, const Way& way,
                             const Site& site, Drive leg) {
  int driven = way.clock.busy + leg.travel;
  int ready = larger(way.clock.ready, leg.release - way.clock.busy);
  Window window = window_at(site, driven + ready);
  if (leg.release != UNDER_WAY) ready = larger(ready, window.earliest - driven);
  int arrival = driven + ready, overdue = larger(arrival - window.deadline, 0);
  RouteClock clock = {driven + stay_at(vehicle, site, leg.travel),
                      larger(ready, window.opens - driven) - time_warp(problem, overdue),
                      smaller(way.clock.latest, larger(window.latest - driven, ready))};
  return {clock,
          arrival,
          way.late_cost + late_price(problem, site) * larger(arrival - window.latest, 0),
          way.overdue + overdue,
          way.early_cost + early_price(problem, site) * larger(window.earliest - arrival, 0),
          way.break_legs};
}

__device__ inline Way at_home(Way way, Drive leg) {
  RouteClock& clock = way.clock;
  clock.busy += leg.travel, way.arrival = way.leave();
  clock.latest = smaller(clock.latest, larger(leg.closes - clock.busy, clock.ready));
  way.overdue += larger(way.arrival - leg.closes, 0);
  return way;
}

__device__ inline Way arrived(const Problem& problem, const Vehicle& vehicle, const Way& way,
                              const Site& site, Drive leg) {
  return leg.closes == TO_A_SITE ? served(problem, vehicle, way, site, leg) : at_home(way, leg);
}

}  // namespace gafwa
