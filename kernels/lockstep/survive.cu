// Ends a generation of many runs of the paper's algorithms. A block takes one run through survival
// and ranking, and its threads share the elements of each operator. It uses no shared memory.
#include "../paper/survive.cuh"
#include "leader.cuh"

namespace gafwa {

__device__ inline void replace_worst(const Evolution& run) {
  const Breeding& breeding = *(const Breeding*)run.plan;
  int size = run.score_count, slots = breeding.slots, count = run.offspring_score_count;
  i64 spark_mask = row_mask(slots), mask = row_mask(count), size_mask = row_mask(size);
  FOR_EACH_THREAD(slot, slots) {
    run.spark_keys[slot] = key_of(run.offspring_scores[breeding.children + slot], slot, spark_mask);
  }
  sort_keys(run.spark_keys, slots);
  FOR_EACH_THREAD(row, count) {
    admit(row, run.plan, run.offspring_scores, run.spark_keys, spark_mask, mask, run.order,
          size_mask, size, run.survivors, run.leavers);
  }
  sort_keys(run.survivors, count);
  FOR_EACH_THREAD(element, breeding.places * run.sites) {
    survive(element, run.offspring, run.offspring_scores, run.survivors, mask, run.leavers,
            size_mask, size, run.sites, run.genes, run.columns, run.scores, run.order, run.costs);
  }
}

// `outcomes` gets each run's best score, and then its count of evaluations.
extern "C" __global__ void __launch_bounds__(256, 2)
    survive_runs(const Evolution* runs, int generation, i64* outcomes) {
  const Evolution& run = runs[blockIdx.x];
  int size = run.score_count;
  i64 mask = row_mask(size);
  if (generation > 0) {
    replace_worst(run);
  } else {
    FOR_EACH_THREAD(row, size) make_keys(row, run.scores, mask, run.order, run.costs);
  }
  sort_keys(run.order, size);
  int first = run.order[0] & mask;
  if (threadIdx.x == 0) {
    outcomes[2 * blockIdx.x] = run.scores[first];
    outcomes[2 * blockIdx.x + 1] = generation ? *run.live : size;
  }
  keep_if_best(run.leader, run.scores[first], run.genes + first * 2 * run.sites);
}

}  // namespace gafwa
