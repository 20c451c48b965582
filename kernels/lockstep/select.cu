// Ends a generation of many guided runs, with a block for each run. The twin of the selection in
// guided_population.py. Threads share the columns of a chromosome. Shared memory is block.cuh's.
#include "leader.cuh"

namespace gafwa {

// The firework in a row goes on from the offspring in the row `source`.
__device__ inline void go_on_from(const Selection& run, int row, int source, bool first) {
  int sites = run.sites, limits = run.first_rate_count;
  FOR_EACH_THREAD(gene, 2 * sites) {
    run.genes[row * 2 * sites + gene] = run.offspring[source * 2 * sites + gene];
  }
  FOR_EACH_THREAD(site, sites) {
    run.ends[row * sites + site] = run.offspring_ends[source * sites + site];
  }
  const i64* rates = first ? run.first_rates : run.offspring_rates + source * limits;
  FOR_EACH_THREAD(limit, limits) run.rates[row * limits + limit] = rates[limit];
}

extern "C" __global__ void __launch_bounds__(256, 2)
    select_plans(const Selection* runs, int generation, i64* best) {
  const Selection run = runs[blockIdx.x];
  int size = run.key_count, kept = size - run.replaced;
  i64 mask = row_mask(size);
  FOR_EACH_THREAD(row, size) run.keys[row] = key_of(run.fitness[row], row, mask);
  sort_keys(run.keys, size);
  for (int rank = 0; rank < size; ++rank) {
    int source = run.keys[rank < kept ? rank : rank - kept] & mask;
    go_on_from(run, run.keys[rank] & mask, source, generation == 0);
  }
  i64 score = least_of(2 * size, [&](int row) { return run.scores[row]; });
  int row = 0;
  while (run.scores[row] != score) ++row;
  keep_if_best(run.leader, score, run.offspring + row * 2 * run.sites);
  if (threadIdx.x == 0) best[blockIdx.x] = score;
}

}  // namespace gafwa
