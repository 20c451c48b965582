// What the nodes of every window mode begin with.
#pragma once
#include "../layout.cuh"

#define NODE_LINKS                          \
  u16 next, prev, route, place, to, position; \
  int gap, time, load, leave, busy
