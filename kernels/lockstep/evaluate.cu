// Scores the chromosomes of many runs. Each run has `rows` blocks, of which it may use fewer. One
// block scores one chromosome with its scratch in shared memory, as evaluate/evaluate.cuh explains.
#include "../evaluate/evaluate.cuh"
#include "records.cuh"

extern __shared__ __align__(16) char shared_memory[];

namespace gafwa {

extern "C" __global__ void __launch_bounds__(256, WITH_OPTIMAL_SPLIT ? 1 : 2)
    evaluate_runs(const Scoring* runs, int rows, int marked, int with_ends, int first_block) {
  int block = first_block + blockIdx.x, row = block % rows;
  const Scoring& run = runs[block / rows];
  if (row >= run.score_count) return;
  // The copy lets the compiler keep the pointers in registers.
  const Problem problem = run.problem;
  Batch batch = {run.genes, run.live, run.scores, run.ends, marked, with_ends};
  evaluate_row(problem, batch, row, Scratch(problem, shared_memory));
}

}  // namespace gafwa
