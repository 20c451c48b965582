// Survival by cost and by distance. The twin of cpu/memetic/survival.py, which explains it.
//
// One block takes one deme. A thread keeps the standing of some members, and in the end each warp
// copies survivors into the fireworks. Shared memory holds the standings and the survivors.
#include "mating.cuh"

extern __shared__ __align__(16) char shared_memory[];

namespace gafwa {

// The member with the highest standing is taken next. From the highest bits on, a standing has the
// distance to the nearest survivor, the count of worse members, and the member itself.
constexpr i64 TAKEN = -1;

__device__ inline i64 first_standing(const Mating& run, Deme deme, int member) {
  i64 score = *plan_of(run, deme.number_of(member)).score, worse = 0;
  for (int other = 0; other < deme.members; ++other) {
    i64 theirs = *plan_of(run, deme.number_of(other)).score;
    worse += theirs > score || (theirs == score && other > member);
  }
  return run.spacing << 32 | worse << 16 | member;
}

__device__ inline int member_in(i64 standing) { return standing & 0xFFFF; }

__device__ inline i64 no_further_than(i64 standing, i64 distance) {
  return smaller(standing, distance << 32 | (standing & 0xFFFFFFFF));
}

__device__ inline void choose_survivors(const Mating& run, Deme deme, i64* standings,
                                        i64* survivors) {
  FOR_EACH_THREAD(member, deme.members) standings[member] = first_standing(run, deme, member);
  FOR_EACH_THREAD(turn, deme.size) survivors[turn] = TAKEN;
  __syncthreads();
  for (int turn = 0; turn < deme.size; ++turn) {
    i64 highest = TAKEN;
    FOR_EACH_THREAD(member, deme.members) highest = larger(highest, standings[member]);
    highest = warp_max(highest);
    if (lane() == 0) atomicMax(&survivors[turn], highest);
    __syncthreads();
    int taken = member_in(survivors[turn]);
    const u16* distances = distances_from(run, deme.number_of(taken));
    FOR_EACH_THREAD(member, deme.members) {
      i64& standing = standings[member];
      standing = member == taken ? TAKEN : no_further_than(standing, distances[member]);
    }
  }
}

__device__ inline void go_on_from(const Mating& run, int row, Plan plan) {
  auto copy = [=](auto* target, auto* source, int length) {
#pragma unroll 8
    for (int index = lane(); index < length; index += WARP_SIZE)
      target[i64(row) * length + index] = source[index];
  };
  copy(run.genes, plan.genes, 2 * run.sites);
  copy(run.ends, plan.ends, run.sites);
  copy(run.rates, plan.rates, run.limits);
}

extern "C" __global__ void __launch_bounds__(512, 1) keep_survivors(const Mating* runs, int demes) {
  const Mating& run = runs[blockIdx.x / demes];
  Deme deme(run, blockIdx.x % demes);
  i64 *standings = (i64*)shared_memory, *survivors = standings + deme.members;
  choose_survivors(run, deme, standings, survivors);
  FOR_EACH_WARP(turn, deme.size) {
    go_on_from(run, deme.first + turn, plan_of(run, deme.number_of(member_in(survivors[turn]))));
  }
}

}  // namespace gafwa
