// Removing strings of sites from nearby routes. A lane takes a neighbour of the centre.
#pragma once
#include "draft.cuh"

namespace gafwa {

// The position after which a string may lie, among how many sites, and the mark of having lost one.
struct Stretch {
  int offset, size, mark;
};

__device__ inline Stretch stretch_at(const Draft& draft, const Route& route, Spot spot, bool span) {
#if WITH_TRIPS
  const Stop& stop = *draft.stop(spot.route >= DRAFTED, spot.at);
  int mark = FIRST_TRIP << stop.trip % MARKED_TRIPS;
  if (span || is_reload(draft.problem.sites[stop.place])) return {0, route.size, mark};
  return {stop.start, stop.finish - stop.start, mark};
#else
  return {0, route.size, RUINED};
#endif
}

__device__ inline void remove_string(Draft& draft, Spot spot, int longest, WarpRng rng) {
  Route route = draft.route(spot.route);
  const Stop* stops = draft.stops_of(route);
  bool spans = WITH_TRIPS && rng.bernoulli(5, draft.guide.tuning.span_probability);
  auto [offset, size, mark] = stretch_at(draft, route, spot, spans);
  int position = spot.at - route.first - offset, spared = 0;
  int length = 1 + rng.randint(0, smaller(size, longest));
  if (1 < length && length < size && rng.bernoulli(1, draft.guide.tuning.split_probability))
    spared = 1 + rng.randint(2, size - length);
  int span = length + spared, front = spared ? 1 + rng.randint(3, length - 1) : length;
  int lowest = larger(1, position - span + 1), highest = smaller(position, size - span + 1);
  int start = offset + lowest + rng.randint(4, highest - lowest + 1);
  int name = touch(draft, spot.route);
  take_out(draft, length, [=](int index) {
    int gap = index < front ? start : start + spared;
    return Leaver{stops[gap + index].place, origin_in(name, gap)};
  });
  route.marks |= mark;
  rewrite(draft, name, route, route.vehicle, route.size - length, [=](int at) {
    return stops[at + (at < start ? 0 : at < start + spared ? front : length)].place;
  });
}

__device__ inline void ruin(Draft& draft, int centre, i64 key, i64 common, unsigned size) {
  const Tuning& tuning = draft.guide.tuning;
  int usual = draft.problem.site_count / larger(draft.used, 1);
  int longest = larger(smaller(tuning.longest, usual), 1);
  int strings = 1 + (scaled(size, larger(64 * tuning.removed / (1 + longest) - 16, 1)) >> 4);
  for (int first = 0; strings && first < tuning.near; first += WARP_SIZE) {
    auto look = [&](bool wanted) {
      Spot spot = {0, NONE};
      if (wanted) spot = draft.locate(draft.guide.near[centre * tuning.near + first + lane()]);
      if (spot.route < DRAFTED) return spot;
      const Route& route = draft.route(spot.route);
      if (route.marks & stretch_at(draft, route, spot, true).mark) spot.route = NONE;
      return spot;
    };
    Spot spot = look(first + lane() < tuning.near);
    for (int source; strings && (source = first_lane(spot.route != NONE)) < WARP_SIZE; --strings) {
      Spot chosen = {from_lane(spot.at, source), from_lane(spot.route, source)};
      // Lane 0 draws the string's length.
      bool shared = lane() == 0 && common != key;
      remove_string(draft, chosen, longest,
                    WarpRng(draw(shared ? common : key, shared ? strings : first + source + 1)));
      if (spot.route == chosen.route) spot.route = NONE;
      if (WITH_TRIPS) spot = look(lane() > source && first + lane() < tuning.near);
    }
  }
}

}  // namespace gafwa
