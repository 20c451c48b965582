// From a marked chromosome to a firework's linked routes, and back.
#pragma once
#include "graft.cuh"

namespace gafwa {

__device__ inline void set_rate(const Problem& problem, const Firework& firework, int limit,
                                i64 rate) {
  firework.penalties[limit].rate = rate;
  firework.penalties[limit].cap = problem.rules.ceiling / rate;
}

__device__ inline void empty_routes(const Problem& problem, const Guide& guide,
                                    const Firework& firework) {
  for (int index = lane(); index < problem.depot_count + guide.tuning.slots; index += LANES) {
    Route& route = firework.routes[index];
    route.size = route.marks = route.misplaced = 0;
    firework.kept_routes[index] = route;
    if (index >= problem.depot_count) continue;
    Node& head = firework.nodes[problem.site_count + index];
    head.next = head.prev = NONE, head.route = index, head.place = problem.site_count + index;
    head.leave = problem.depots[index].opens;
    begin(head);
    route.depot = route.end = index, route.relief = -problem.depots[index].fixed_cost;
    firework.fleets[index] = {0, 0};
  }
}

__device__ inline void claim(const Problem& problem, const Guide& guide, const Firework& firework,
                             Chromosome genes, const u16* ends, int first, int last) {
  if (!can_open(problem, guide, firework, genes.depot(last))) return;
  int head = add_route(problem, firework, genes, first, last);
  Route& route = firework.routes[head - problem.site_count];
  route.depot = genes.depot(last), route.end = ends[genes.sites[last]];
  route.size = last - first + 1, route.cost = route.broken = 0;
  tally(firework, route, 1);
}

__device__ inline void light(const Problem& problem, const Guide& guide, const Firework& firework,
                             const Sky& sky, const Orders& orders, int row) {
  int sites = problem.site_count;
  i64 key = draw(stream(orders.seed, orders.generation, MATES), row);
  int mate = (row + 1 + below(key, sites, sky.size - 1)) % sky.size;
  for (int column = lane(); column < sites; column += LANES) {
    firework.nodes[column].place = column, firework.nodes[column].route = NONE;
    firework.mate_columns[Chromosome(problem, sky, mate).sites[column]] = column;
  }
  empty_routes(problem, guide, firework);
  serially([&] {
    Chain& chain = *firework.chain = {0, 0, orders.record, 0, 0, problem.depot_count, 0, 0, mate, 0};
    for (int limit = 0; limit < 4; ++limit) {
      firework.penalties[limit].step = guide.penalties[limit].step;
      set_rate(problem, firework, limit, sky.rates[4 * row + limit]);
    }
    Chromosome genes(problem, sky, row);
    for (int first = 0, last = 0; last < orders.placed; ++last) {
      if (!genes.ends_at(last)) continue;
      claim(problem, guide, firework, genes, sky.ends + i64(row) * sites, first, last);
      first = last + 1;
    }
    for (int index = problem.depot_count; index < chain.high; ++index)
      refresh(problem, firework, sites + index, NONE);
    for (int site = 0; site < sites; ++site) {
      if (firework.nodes[site].route != NONE) continue;
      int place = below(key, site, chain.pending + 1);
      firework.pending[chain.pending++] = firework.pending[place];
      firework.pending[place] = site;
    }
  });
  keep(problem, firework);
}

// A lane for each route.
__device__ inline void write_genes(const Problem& problem, const Firework& firework, const Sky& sky,
                                   int row) {
  int sites = problem.site_count, written = 0;
  Gene* genes = sky.brood + i64(row) * 2 * sites;
  for (int base = problem.depot_count; base < firework.chain->high; base += LANES) {
    int index = base + lane(), size = index < firework.chain->high ? firework.routes[index].size : 0;
    int stop = written + running_sum(size), node = sites + index;
    for (int column = stop - size; column < stop; ++column) {
      genes[column] = node = firework.nodes[node].next;
      genes[sites + column] = firework.routes[index].depot | (column + 1 == stop ? LAST : 0);
    }
    written = from_lane(stop, LANES - 1);
  }
}

}  // namespace gafwa
