// Writes the links of the parents or of their children, with a block for each plan. A thread takes
// a column, and there is no shared memory. A parent is also set aside, since its firework will
// educate the child, and its routes are listed for srex.cu.
#include "mating.cuh"

namespace gafwa {

__device__ inline void write_links(const Mating& run, const Gene* genes, Links links) {
  const Gene* types = genes + run.sites;
  FOR_EACH_THREAD(column, run.sites) {
    int site = genes[column], home = -1 - (types[column] & (LAST - 1));
    bool is_first = column == 0 || types[column - 1] & LAST || is_reload(run, genes[column - 1]);
    bool is_last = types[column] & LAST || is_reload(run, genes[column + 1]);
    int before = is_first ? home : genes[column - 1], after = is_last ? home : genes[column + 1];
    if (is_reload(run, site)) before = after = site;
    links.before[site] = before, links.after[site] = after;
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

// A rising `value` as it was where the route before this lane's ended. `carried` keeps that for the
// next columns.
__device__ inline int at_last_end(int& carried, bool is_last, int value) {
  int latest = larger(carried, running_max(is_last ? value : 0));
  int earlier = from_below(latest, carried);
  carried = from_lane(latest, WARP_SIZE - 1);
  return earlier;
}

// A left-out site and a reload are on the route NONE.
__device__ inline void read_routes(const Mating& run, int row, const Gene* genes) {
  int sites = run.sites, count = 0, next_first = 0, all_orders = 0, closed_orders = 0;
  for (int base = 0; base < sites; base += WARP_SIZE) {
    int column = base + lane(), type = column < sites ? genes[sites + column] : 0;
    int vehicle = type & (LAST - 1);
    bool is_last = type & LAST, is_served = vehicle < run.vehicle_count;
    bool is_order = column < sites && is_served && !is_reload(run, genes[column]);
    unsigned closed = ballot(is_last && is_served);
    int index = count + count_below(closed);
    int first = at_last_end(next_first, is_last, column + 1);
    int orders = running_total(all_orders, int(is_order));
    orders -= at_last_end(closed_orders, is_last, orders);
    if (column < sites) run.route_of[row * run.sites + genes[column]] = is_order ? index : NONE;
    if (is_last && is_served)
      run.routes[row * run.slots + index] = {first, column + 1 - first, orders, vehicle};
    count += __popc(closed);
  }
  if (lane() == 0) run.used[row] = count;
}

extern "C" __global__ void __launch_bounds__(512, 1)
    link_plans(const Mating* runs, int size, int of_children) {
  const Mating& run = runs[blockIdx.x / size];
  int row = blockIdx.x % size;
  if (of_children)
    return write_links(run, plan_of(run, size + row).genes, Links(run, size + row));
  const Gene* genes = run.genes + row * 2 * run.sites;
  write_links(run, genes, Links(run, row));
  set_aside(run, row);
  if (warp() == 0) read_routes(run, row, genes);
}

}  // namespace gafwa
