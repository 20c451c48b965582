// The ruin step of SISR: removing strings of sites from nearby routes. A lane takes one of the
// centre's nearest sites.
#pragma once
#include "draft.cuh"

namespace gafwa {

// The part of a route that a string must lie in: the position before it, and its size. `mark` is
// the bit that says that it has lost a string.
struct Segment {
  int offset, size, mark;
};

__device__ inline Segment segment_at(const Draft& draft, const Route& route, Location location) {
#if WITH_TRIPS
  const Stop& stop = *draft.stop(location.route >= DRAFTED, location.at);
  int mark = FIRST_TRIP << stop.trip % MARKED_TRIPS;
  if (is_reload(draft.problem.sites[stop.place])) return {0, route.size, mark};
  return {stop.start, stop.finish - stop.start, mark};
#else
  return {0, route.size, RUINED};
#endif
}

// Leaves the other stop of each shipment pending that has lost one. Of the sites that `site_at`
// names, those that stay are put in their places, and their count is returned.
template <class SiteAt>
__device__ int remove_partners(Draft& draft, int name, Stop* stops, int size, SiteAt site_at) {
  int kept = 0;
  __syncwarp();
  for (int first = 0; first < size; first += WARP_SIZE) {
    bool present = first + lane() < size;
    int site = present ? site_at(first + lane() + 1) : 0;
    const Site& own = draft.problem.sites[site];
    bool goes = present && own.ships && draft.locate(own.partner).route == NONE;
    unsigned going = ballot(goes), staying = ballot(present && !goes);
    int position = kept + count_below(staying) + 1;
    __syncwarp();
    if (goes) {
      draft.global.pending[draft.pending + count_below(going)] = site;
      draft.global.locations[site] = {origin_in(name, position), NONE};
    } else if (present) {
      stops[position].place = site;
    }
    kept += __popc(staying), draft.pending += __popc(going);
    __syncwarp();
  }
  return kept;
}

__device__ inline void remove_string(Draft& draft, Location location, int longest, WarpRng rng) {
  Route route = draft.route(location.route);
  const Stop* stops = draft.stops_of(route);
  auto [offset, size, mark] = segment_at(draft, route, location);
  int position = location.at - route.first - offset, spared = 0;
  int length = 1 + rng.randint(0, smaller(size, longest));
  if (1 < length && length < size && rng.bernoulli(1, draft.data.parameters.split_probability))
    spared = 1 + rng.randint(2, size - length);
  int span = length + spared, front = spared ? 1 + rng.randint(3, length - 1) : length;
  int lowest = larger(1, position - span + 1), highest = smaller(position, size - span + 1);
  int start = offset + lowest + rng.randint(4, highest - lowest + 1);
  int name = touch(draft, location.route);
  remove_sites(draft, length, [=](int index) {
    int cut = index < front ? start : start + spared;
    return RemovedSite{stops[cut + index].place, origin_in(name, cut)};
  });
  route.marks |= mark;
  auto site_at = [=](int at) {
    return stops[at + (at < start ? 0 : at < start + spared ? front : length)].place;
  };
#if WITH_SHIPMENTS
  make_room(draft, route);
  Stop* own = draft.stops_of(route);
  int kept = remove_partners(draft, name, own, route.size - length, site_at);
  rewrite(draft, name, route, route.vehicle, kept, [=](int at) { return own[at].place; });
#else
  rewrite(draft, name, route, route.vehicle, route.size - length, site_at);
#endif
}

__device__ inline void ruin(Draft& draft, int centre, i64 key, i64 common, unsigned size) {
  const Parameters& parameters = draft.data.parameters;
  int usual = draft.problem.site_count / larger(draft.used, 1);
  int longest = larger(smaller(parameters.longest_string, usual), 1);
  int strings = 1 + (scaled(size, larger(64 * parameters.removed / (1 + longest) - 16, 1)) >> 4);
  for (int first = 0; strings && first < parameters.nearest_count; first += WARP_SIZE) {
    auto look = [&](bool wanted) {
      Location location = {0, NONE};
      if (wanted)
        location =
            draft.locate(draft.data.nearest[centre * parameters.nearest_count + first + lane()]);
      if (location.route < DRAFTED) return location;
      const Route& route = draft.route(location.route);
      if (route.marks & segment_at(draft, route, location).mark) location.route = NONE;
      return location;
    };
    Location location = look(first + lane() < parameters.nearest_count);
    for (int source; strings && (source = first_lane(location.route != NONE)) < WARP_SIZE;
         --strings) {
      Location chosen = {from_lane(location.at, source), from_lane(location.route, source)};
      // Lane 0 draws the string's length.
      bool shared = lane() == 0 && common != key;
      remove_string(draft, chosen, longest,
                    WarpRng(draw(shared ? common : key, shared ? strings : first + source + 1)));
      if (location.route == chosen.route) location.route = NONE;
      if (WITH_TRIPS) location = look(lane() > source && first + lane() < parameters.nearest_count);
    }
  }
}

}  // namespace gafwa
