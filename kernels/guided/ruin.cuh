// Removing strings of neighbouring sites from nearby routes. For one lane.
#pragma once
#include "routes.cuh"

namespace gafwa {

__device__ inline void remove_string(const Problem& problem, const Guide& guide,
                                     const Firework& firework, int site, int longest, i64 key) {
  int index = firework.nodes[site].route, position = firework.nodes[site].position;
  int size = firework.routes[index].size;
  int length = 1 + below(key, 0, smaller(size, longest)), spared = 0;
  if (1 < length && length < size && happens(key, 1, guide.tuning.split_odds))
    spared = 1 + below(key, 2, size - length);
  int span = length + spared, gap = 1 + below(key, 3, length - 1);
  int lowest = larger(1, position - span + 1), highest = smaller(position, size - span + 1);
  for (int back = position - lowest - below(key, 4, highest - lowest + 1); back > 0; --back)
    site = firework.nodes[site].prev;
  touch(firework, index);
  firework.routes[index].marks |= RUINED;
  for (int step = 0; step < span; ++step) {
    int following = firework.nodes[site].next;
    if (step < gap || step >= gap + spared) take_out(firework, site);
    site = following;
  }
  refresh(problem, firework, problem.site_count + index, NONE);
}

__device__ inline void ruin(const Problem& problem, const Guide& guide, const Firework& firework,
                            int centre, i64 key) {
  int usual = problem.site_count / larger(firework.chain->used, 1);
  int longest = larger(smaller(int(guide.tuning.longest), usual), 1);
  int sixteenths = larger(64 * int(guide.tuning.removed) / (1 + longest) - 16, 1);
  int strings = 1 + (below(key, 0, sixteenths) >> 4);
  for (int rank = 0; rank < guide.tuning.near && strings; ++rank) {
    int site = guide.near[centre * guide.tuning.near + rank], index = firework.nodes[site].route;
    if (index == NONE || firework.routes[index].marks & RUINED) continue;
    remove_string(problem, guide, firework, site, longest, draw(key, rank + 1));
    --strings;
  }
}

}  // namespace gafwa
