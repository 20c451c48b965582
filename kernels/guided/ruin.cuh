// Removing strings of sites from nearby routes. A lane takes a neighbour of the centre.
#pragma once
#include "draft.cuh"

namespace gafwa {

__device__ inline void remove_string(Draft& draft, Spot spot, int longest, Dice dice) {
  Route route = draft.route(spot.route);
  const Stop* stops = draft.stops_of(route);
  int position = spot.at - route.first, spared = 0;
  int length = 1 + dice.below(0, smaller(route.size, longest));
  if (1 < length && length < route.size && dice.happens(1, draft.guide.tuning.split_odds))
    spared = 1 + dice.below(2, route.size - length);
  int span = length + spared, front = spared ? 1 + dice.below(3, length - 1) : length;
  int lowest = larger(1, position - span + 1), highest = smaller(position, route.size - span + 1);
  int start = lowest + dice.below(4, highest - lowest + 1);
  int name = touch(draft, spot.route);
  take_out(draft, length, [=](int index) {
    int gap = index < front ? start : start + spared;
    return Leaver{stops[gap + index].place, origin_in(name, gap)};
  });
  route.marks |= RUINED;
  rewrite(draft, name, route, route.vehicle, route.size - length, [=](int at) {
    return stops[at + (at < start ? 0 : at < start + spared ? front : length)].place;
  });
}

__device__ inline void ruin(Draft& draft, int centre, i64 key) {
  const Tuning& tuning = draft.guide.tuning;
  int usual = draft.problem.site_count / larger(draft.used, 1);
  int longest = larger(smaller(tuning.longest, usual), 1);
  int strings = 1 + (below(key, 0, larger(64 * tuning.removed / (1 + longest) - 16, 1)) >> 4);
  for (int first = 0; strings && first < tuning.near; first += LANES) {
    Spot spot = {0, NONE};
    int rank = first + lane();
    if (rank < tuning.near) spot = draft.locate(draft.guide.near[centre * tuning.near + rank]);
    if (spot.route >= DRAFTED && draft.route(spot.route).marks & RUINED) spot.route = NONE;
    for (int source; strings && (source = first_lane(spot.route != NONE)) < LANES; --strings) {
      Spot chosen = {from_lane(spot.at, source), from_lane(spot.route, source)};
      remove_string(draft, chosen, longest, Dice(draw(key, first + source + 1)));
      if (spot.route == chosen.route) spot.route = NONE;
    }
  }
}

}  // namespace gafwa
