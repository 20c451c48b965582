// What each window mode is given: a stop while its route is surveyed, and an insertion to price.
#pragma once
#include "../../trips.cuh"
#include "../../warp.cuh"
#include "../records.cuh"

namespace gafwa {

// A lane's stop. The vehicle gets there after `driven` of driving and service. The head of a route,
// and the lanes past its end, visit ANYWHERE.
struct Visit {
  Site site;
  int position, driven;
  bool at_site;
};

#define ANYWHERE (Site{0, 0, NEVER, 0, 0, NEVER})

// When a stop is left, and how long the vehicle has been busy by then.
struct Leaving {
  int leave, busy;
};

// The travel times `into` the site and `onward`. The route would then cover `distance`, and end at
// the depot `end`, where it is due when that `closes`. So many `later` sites follow it.
struct Detour {
  int into, onward;
  i64 distance;
  int end, closes, later;
};

// A price, or its least if the stops from there on are yet to be moved by a `shift`.
struct InsertionCost {
  i64 cost;
  int shift;
};

}  // namespace gafwa
