// Makes the offspring of many runs of the paper's algorithms, or in generation 0 their first
// populations. A block takes one run through the operators of kernels/paper, and its threads share
// the elements of each. Shared memory is block.cuh's. cuda/paper.py has the steps for one run.
#include "../paper/allot.cuh"
#include "../paper/survive.cuh"
#include "records.cuh"

namespace gafwa {

__device__ inline void first_population(const Evolution& run) {
  int size = run.score_count;
  FOR_EACH_THREAD(row, size) {
    seed(row, 0, run.manner, run.homes, run.circuits, run.sizes, run.sites, run.types, run.seed,
         run.genes);
  }
  __syncthreads();
  FOR_EACH_THREAD(gene, run.warm_start_count) run.genes[gene] = run.warm_start[gene];
  __syncthreads();
  FOR_EACH_THREAD(element, size * run.sites) {
    find_columns(element, run.genes, run.sites, run.types, run.columns);
  }
}

__device__ inline void draw_parents(const Evolution& run, int generation) {
  int size = run.score_count, entrants = ((const Breeding*)run.plan)->tournament;
  i64 key = stream(run.seed, generation, PARENTS);
  if (!entrants) {
    i64 least = least_of(size, [&](int row) { return run.costs[row]; });
    FOR_EACH_THREAD(row, size) weigh(row, run.costs, &least, run.wheel);
    accumulate(run.wheel, size);
  }
  FOR_EACH_THREAD(row, run.parent_count) {
    if (entrants) tournament(row, run.order, row_mask(size), size, entrants, key, run.parents);
    else roulette(row, run.wheel, size, key, run.parents);
    run.partners[row ^ 1] = run.parents[row];
  }
  __syncthreads();
}

__device__ inline void make_children(const Evolution& run, int generation) {
  const Breeding& breeding = *(const Breeding*)run.plan;
  draw_parents(run, generation);
  i64 key = stream(run.seed, generation, CROSSING);
  bool by_columns = breeding.crossover_operator == PMX;
  FOR_EACH_THREAD(element, by_columns ? breeding.children * run.sites : 0) {
    pmx(element, run.genes, run.parents, run.genes, run.partners, run.columns, run.sites,
        breeding.crossover, key, run.offspring);
  }
  FOR_EACH_THREAD(row, by_columns ? 0 : breeding.children) {
    ox(row, run.genes, run.parents, run.genes, run.partners, run.columns, run.sites,
       breeding.crossover, key, run.offspring);
  }
  __syncthreads();
  key = stream(run.seed, generation, MUTATION);
  FOR_EACH_THREAD(row, breeding.children) {
    mutate(row, breeding.mutation_operator, run.sites, breeding.mutation, key, run.offspring);
  }
}

__device__ inline void make_sparks(const Evolution& run, int generation) {
  const Breeding& breeding = *(const Breeding*)run.plan;
  Allotment allotment = {run.totals, run.radii, run.slot_rows, run.slot_radii};
  i64 count = allot(breeding, run.order, run.costs, run.score_count, allotment);
  if (threadIdx.x == 0) *run.live = breeding.children + count;
  __syncthreads();
  i64 key = stream(run.seed, generation, SPARKS);
  Gene* sparks = run.offspring + breeding.children * 2 * run.sites;
  FOR_EACH_THREAD(element, breeding.slots * run.sites) {
    explode(element, run.genes, run.slot_rows, run.slot_radii, run.sites, breeding.moves,
            breeding.move_count, run.types, key, sparks);
  }
}

extern "C" __global__ void __launch_bounds__(256, 2)
    breed_runs(const Evolution* runs, int generation) {
  const Evolution& run = runs[blockIdx.x];
  const Breeding& breeding = *(const Breeding*)run.plan;
  if (generation == 0) return first_population(run);
  if (breeding.children) make_children(run, generation);
  if (breeding.slots) make_sparks(run, generation);
}

}  // namespace gafwa
