// A run's best chromosome so far.
#pragma once
#include "../block.cuh"
#include "records.cuh"

namespace gafwa {

// Keeps a copy of the chromosome if its score is the run's best so far.
__device__ inline void keep_if_best(const Leader& leader, i64 score, const Gene* chromosome) {
  if (!__syncthreads_or(score < *leader.score)) return;
  FOR_EACH_THREAD(gene, leader.gene_count) leader.genes[gene] = chromosome[gene];
  if (threadIdx.x == 0) *leader.score = score;
}

}  // namespace gafwa
