// Writes the links of the parents or of their children, with a block for each plan. A thread takes
// a column, and there is no shared memory. A parent is also set aside, since its firework will
// educate the child, and its routes are listed for srex.cu.
#include "mating.cuh"

namespace gafwa {

__device__ inline void write_links(const Gene* genes, int sites, Links links) {
  const Gene* types = genes + sites;
  FOR_EACH_THREAD(column, sites) {
    int site = genes[column], home = -1 - (types[column] & (LAST - 1));
    bool is_first = column == 0 || types[column - 1] & LAST;
    links.before[site] = is_first ? home : genes[column - 1];
    links.after[site] = types[column] & LAST ? home : genes[column + 1];
  }
}

__device__ inline void set_aside(const Mating& run, int row) {
  auto copy = [=](auto* target, auto* source, i64 length) {
    FOR_EACH_THREAD(index, length) target[row * length + index] = source[row * length + index];
  };
  copy(run.parent_genes, run.genes, 2 * run.sites);
  copy(run.parent_ends, run.ends, run.sites);
  copy(run.parent_rates, run.rates, run.limits);
}

// A left-out site is on the route NONE.
__device__ inline void read_routes(const Mating& run, int row, const Gene* genes) {
  int sites = run.sites, count = 0, next_first = 0;
  for (int base = 0; base < sites; base += WARP_SIZE) {
    int column = base + lane(), type = column < sites ? genes[sites + column] : 0;
    int vehicle = type & (LAST - 1);
    bool is_last = type & LAST, is_served = vehicle < run.vehicle_count;
    unsigned closed = ballot(is_last && is_served);
    int index = count + count_below(closed);
    int stop = larger(next_first, running_max(is_last ? column + 1 : 0));
    int first = from_below(stop, next_first);
    if (column < sites) run.route_of[row * run.sites + genes[column]] = is_served ? index : NONE;
    if (is_last && is_served)
      run.routes[row * run.slots + index] = {first, column + 1 - first, vehicle};
    count += __popc(closed);
    next_first = from_lane(stop, WARP_SIZE - 1);
  }
  if (lane() == 0) run.used[row] = count;
}

extern "C" __global__ void __launch_bounds__(512, 1)
    link_plans(const Mating* runs, int size, int of_children) {
  const Mating& run = runs[blockIdx.x / size];
  int row = blockIdx.x % size;
  if (of_children)
    return write_links(plan_of(run, size + row).genes, run.sites, Links(run, size + row));
  const Gene* genes = run.genes + row * 2 * run.sites;
  write_links(genes, run.sites, Links(run, row));
  set_aside(run, row);
  if (warp() == 0) read_routes(run, row, genes);
}

}  // namespace gafwa
