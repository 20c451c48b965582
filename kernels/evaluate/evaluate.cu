// A block for each chromosome, with its scratch in shared memory. evaluate.cuh has the steps.
#include "evaluate.cuh"

extern __shared__ __align__(16) char shared_memory[];

namespace gafwa {

extern "C" __global__ void __launch_bounds__(256, 2)
    evaluate(const __grid_constant__ Problem problem, const Gene* genes, const i64* live,
             i64* scores, u16* ends, int marked, int with_ends, i64* keys, i64 key_mask,
             int first_keyed, int first) {
  Batch batch = {genes, live, scores, ends, marked, with_ends, keys, key_mask, first_keyed};
  evaluate_row(problem, batch, first + blockIdx.x, Scratch(problem, shared_memory));
}

}  // namespace gafwa
