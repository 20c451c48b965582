// What each timing mode is given: a stop while its route is updated, and an insertion to price.
#pragma once
#include "../../trips.cuh"
#include "../../warp.cuh"
#include "../records.cuh"

namespace gafwa {

// A lane's stop, which the vehicle reaches after `driven` of driving and service. The head of a
// route, and the lanes past its end, visit the neutral site ANYWHERE.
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

// An insertion, with the travel times `into` the site and `onward`. The route would then cover
// `distance`, and end at the depot `end`, where it is due when that `closes`. The `later` sites
// follow the new one.
struct Detour {
  int into, onward;
  i64 distance;
  int end, closes, later;
};

// The cost of an insertion. Under soft windows it is a lower bound, until the cost of moving the
// later stops by `shift` is added.
struct InsertionCost {
  i64 cost;
  int shift;
};

}  // namespace gafwa
