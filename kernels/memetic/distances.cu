// The broken-pairs distances within each deme, so that survival need only look them up.
//
// One block takes one plan, a warp another member of its deme, and a lane a site. There is no shared
// memory.
#include "mating.cuh"

namespace gafwa {

extern "C" __global__ void __launch_bounds__(512, 2)
    measure_distances(const Mating* runs, int size, int first_block) {
  int block = first_block + blockIdx.x, number = block % (2 * size);
  const Mating& run = runs[block / (2 * size)];
  Deme deme(run, number % size / int(run.deme));
  Links own(run, number);
  int sites = run.sites;
  FOR_EACH_WARP(member, deme.members) {
    Links other(run, deme.number_of(member));
    int count = 0;
#pragma unroll 8
    for (int site = lane(); site < sites; site += WARP_SIZE) count += is_broken(own, other, site);
    count = warp_sum(count);
    if (lane() == 0) distances_from(run, number)[member] = count;
  }
}

}  // namespace gafwa
