// How a block finds its work. The searches of one launch may differ in problem and in settings.
#pragma once
#include "../warp.cuh"
#include "records.cuh"

extern __shared__ __align__(16) char shared_memory[];

namespace gafwa {

// Copies a task to the start of shared memory, and narrows it to the firework in one of its rows.
// Every thread reads it there, as a spark has no registers to spare.
__device__ inline const Task& load_task(const Task& task, int row) {
  Task& own = *(Task*)shared_memory;
  FOR_EACH_THREAD(word, sizeof(Task) / sizeof(i64)) ((i64*)&own)[word] = ((const i64*)&task)[word];
  __syncthreads();
  if (threadIdx.x == 0) {
    own.firework = own.firework.row(row);
    own.proposals = own.proposals.row(row * own.generation.crew);
  }
  __syncthreads();
  return own;
}

}  // namespace gafwa
