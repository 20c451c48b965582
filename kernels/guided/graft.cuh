// Recombination: a firework takes over whole routes of its mate. For one lane.
#pragma once
#include "routes.cuh"

namespace gafwa {

struct Chromosome {
  const Gene *sites, *depots;

  __device__ Chromosome(const Problem& problem, const Sky& sky, int row)
      : sites(sky.genes + i64(row) * 2 * problem.site_count), depots(sites + problem.site_count) {}
  __device__ int depot(int column) const { return depots[column] & (LAST - 1); }
  __device__ bool ends_at(int column) const { return depots[column] & LAST; }
};

__device__ inline int add_route(const Problem& problem, const Firework& firework, Chromosome genes,
                                int first, int last) {
  int head = open_route(problem, firework, genes.depot(last)), node = head;
  for (int column = first; column <= last; ++column)
    join(firework, node, genes.sites[column]), node = genes.sites[column];
  firework.nodes[node].next = NONE;
  return head;
}

__device__ inline void give_way(const Problem& problem, const Firework& firework, Chromosome mate,
                                int first, int last) {
  for (int column = first; column <= last; ++column) {
    int site = mate.sites[column];
    if (firework.nodes[site].route == NONE) continue;
    touch(firework, firework.nodes[site].route);
    take_out(firework, site);
  }
  for (int entry = 0; entry < firework.chain->touched; ++entry) {
    int index = firework.touched[entry];
    if (firework.routes[index].marks & GRAFTED) continue;
    refresh(problem, firework, problem.site_count + index, NONE);
    if (2 * firework.routes[index].size <= firework.kept_routes[index].size)
      dissolve(problem, firework, index);
  }
}

__device__ inline void free_vehicle(const Problem& problem, const Firework& firework, int depot) {
  int smallest = NONE, size = NONE;
  for (int index = problem.depot_count; index < firework.chain->high; ++index) {
    const Route& route = firework.routes[index];
    if (route.size && route.size < size && route.depot == depot && !(route.marks & GRAFTED))
      smallest = index, size = route.size;
  }
  if (smallest != NONE) dissolve(problem, firework, smallest);
}

__device__ inline void drop_placed(const Firework& firework) {
  int count = 0;
  for (int entry = 0; entry < firework.chain->pending; ++entry)
    if (firework.nodes[firework.pending[entry]].route == NONE)
      firework.pending[count++] = firework.pending[entry];
  firework.chain->pending = count;
}

__device__ inline void graft(const Problem& problem, const Guide& guide, const Firework& firework,
                             const Sky& sky, int site, i64 key) {
  Chromosome mate(problem, sky, firework.chain->mate);
  for (int turn = 0; turn <= below(key, 0, guide.tuning.graft_routes); ++turn) {
    int first = firework.mate_columns[site], last = first;
    while (first && !mate.ends_at(first - 1)) --first;
    while (!mate.ends_at(last)) ++last;
    int depot = mate.depot(last);
    give_way(problem, firework, mate, first, last);
    if (!can_open(problem, guide, firework, depot)) free_vehicle(problem, firework, depot);
    if (!can_open(problem, guide, firework, depot)) return;
    int head = add_route(problem, firework, mate, first, last);
    refresh(problem, firework, head, NONE);
    firework.routes[head - problem.site_count].marks |= GRAFTED;
    drop_placed(firework);
    if (firework.chain->pending == 0) return;
    site = firework.pending[below(key, turn + 1, firework.chain->pending)];
  }
}

}  // namespace gafwa
