// The end of a round: the crew's proposals are settled, and the firework takes stock.
//
// One block settles one firework. A thread takes a proposal's claims, and a warp its routes. The
// first warp then takes stock alone. Shared memory holds nothing.
#include "crew.cuh"
#include "penalties.cuh"

namespace gafwa {

// A lane takes a route, and then a site that may be left out.
__device__ inline void write_genes(const Problem& problem, const Firework& plan, Gene* brood,
                                   i64 row) {
  int sites = problem.site_count, high = plan.standing->high, written = 0;
  Gene* genes = brood + row * 2 * sites;
  for (int base = problem.vehicle_count; base < high; base += LANES) {
    const Route& route = plan.routes[smaller(base + lane(), high - 1)];
    int size = base + lane() < high ? route.size : 0, stop = written + running_sum(size);
    const Stop* stops = plan.stops + route.first + 1;
    for (int at = 0, vehicle = route.vehicle; at < size; ++at) {
      genes[stop - size + at] = stops[at].place;
      genes[sites + stop - size + at] = vehicle | (at + 1 == size ? LAST : 0);
    }
    written = from_lane(stop, LANES - 1);
  }
  for (int base = 0; WITH_PRIZES && base < sites; base += LANES) {
    bool out = base + lane() < sites && plan.where[base + lane()].route == NONE;
    unsigned lanes = votes(out);
    int column = written + count_below(lanes);
    if (out) genes[column] = base + lane(), genes[sites + column] = problem.rules.idle | LAST;
    written += __popc(lanes);
  }
}

__device__ inline void take_stock(const Problem& problem, const Guide& guide, const Firework& plan,
                                  Gene* brood, const Generation& generation, int round) {
  Standing& standing = *plan.standing;
  if (generation.number == 0)
    return serially([&] { standing.unplaced = larger(standing.unplaced - BATCH, 0); });
  bool record = standing.broken == 0 && standing.cost < standing.record;
  if (record) write_genes(problem, plan, brood, generation.size + blockIdx.x);
  serially([&] {
    standing.fitness += standing.cost / generation.rounds;
    if (record) standing.record = standing.cost, standing.found = 1;
  });
  if ((generation.clock + round) % generation.period == 0)
    adapt_penalties(problem, guide, plan);
}

__device__ inline void store(const Problem& problem, const Firework& plan,
                             const Chromosomes& chromosomes, int size, int row) {
  write_genes(problem, plan, chromosomes.brood, row);
  if (!plan.standing->found) write_genes(problem, plan, chromosomes.brood, size + row);
  if (lane() == 0) chromosomes.fitness[row] = plan.standing->fitness;
  FOR_EACH_LANE(limit, LIMITS) {
    chromosomes.brood_rates[row * LIMITS + limit] = plan.penalties[limit].rate;
  }
}

extern "C" __global__ void __launch_bounds__(MOST_SETTLING, 1)
    settle(const __grid_constant__ Problem problem, const __grid_constant__ Guide guide,
           const __grid_constant__ Firework fireworks, const __grid_constant__ Proposals proposals,
           const __grid_constant__ Chromosomes chromosomes,
           const __grid_constant__ Generation generation, int round) {
  int row = blockIdx.x;
  Firework plan = fireworks.row(row);
  Crew crew = {proposals, int(row * generation.crew), int(generation.crew)};
  decide(plan, crew);
  adopt_all(problem, plan, crew);
  tidy(problem, plan);
  if (threadIdx.x >= LANES) return;
  take_stock(problem, guide, plan, chromosomes.brood, generation, round);
  if (round + 1 == generation.rounds) store(problem, plan, chromosomes, generation.size, row);
}

}  // namespace gafwa
