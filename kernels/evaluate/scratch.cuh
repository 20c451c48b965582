// A block's working memory for one chromosome, and how its lanes share out the types of vehicle.
#pragma once
#include "../prizes.cuh"
#include "../trips.cuh"
#include "../warp.cuh"

namespace gafwa {

constexpr int MARKED = 1 << 15;

// A stop is reached so `early` if its `route` leaves at the soonest, and is punctual if that leaves
// at `on_time`.
struct Wait {
  int early, on_time, route;
};

struct RouteLoad {
  int cargo[CARGO];
};

// `sites` is row 0 of the chromosome, sorted by type. A type's sites and its routes both lie from
// its `start` on, and stop at its `site_ends` and `route_ends`. There are `waits` only if waiting
// has a price. cuda/geometry.py works out the size of this.
struct Scratch {
  CostSum* costs;
  DepotState* depot_states;
  DecodedRoute* routes;
  RouteLoad* loads;
  int *site_ends, *route_ends;
  u16* sites;
  Wait* waits;

  __device__ Scratch(const Problem& problem, char* memory)
      : costs((CostSum*)memory),
        depot_states((DepotState*)(costs + 1)),
        routes((DecodedRoute*)(depot_states + problem.depot_count)),
        loads((RouteLoad*)(routes + problem.site_count)),
        site_ends((int*)(loads + problem.site_count)),
        route_ends(site_ends + problem.vehicle_count),
        sites((u16*)(route_ends + problem.vehicle_count)),
        waits((Wait*)(sites + (problem.site_count + 1 & ~1))) {}

  __device__ int site(int position) const { return sites[position] & (MARKED - 1); }
  __device__ int start(int kind) const { return kind ? site_ends[kind - 1] : 0; }

  // How many sites are on routes. Those after them are left out.
  __device__ int served(const Problem& problem) const {
    int last = problem.vehicle_count - 1;
    return is_idle(problem, last) ? start(last) : problem.site_count;
  }

  // One thread visits every route, by type and in order.
  template <class Visit>
  __device__ void each_route(const Problem& problem, Visit visit) const {
    for (int kind = 0; kind < problem.vehicle_count; ++kind)
      for (int index = start(kind); index < route_ends[kind]; ++index) visit(index);
  }
};

// A group of neighbouring lanes that takes one type of vehicle at a time. A warp's last lanes may
// be in no team.
struct Team {
  int width, in_warp, number, member;

  __device__ explicit Team(const Problem& problem) {
    // Counting the bits of a ballot is far cheaper than dividing.
    in_warp = __popc(ballot(lane() * (blockDim.x / WARP_SIZE) < problem.vehicle_count));
    width = __popc(ballot((lane() + 1) * in_warp <= WARP_SIZE));
    number = unsigned(lane()) / width, member = lane() - number * width;
  }

  // The whole warp makes each call, and a team that has no type is not `at_work`.
  template <class Work>
  __device__ void each_kind(const Problem& problem, Work work) const {
    int first = threadIdx.x / WARP_SIZE * in_warp, kinds = problem.vehicle_count;
    for (; first < kinds; first += blockDim.x / WARP_SIZE * in_warp)
      work(smaller(first + number, kinds - 1), number < in_warp && first + number < kinds);
  }

  // Each lane is given a route, and how many routes its type has before that one.
  template <class Work>
  __device__ void each_route(const Problem& problem, Scratch scratch, Work work) const {
    each_kind(problem, [&](int kind, bool at_work) {
      int start = scratch.start(kind), stop = at_work ? scratch.route_ends[kind] : 0;
#pragma unroll 1
      for (int index = start + member; index < stop; index += width) work(index, index - start);
    });
  }
};

}  // namespace gafwa
