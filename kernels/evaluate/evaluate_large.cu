// For instances too large for shared memory: each block has its scratch in global memory, and
// scores several chromosomes in turn so that there need be few. evaluate.cuh has the steps.
#include "evaluate.cuh"

namespace gafwa {

extern "C" __global__ void __launch_bounds__(256, 1)
    evaluate(const __grid_constant__ Problem problem, const Gene* genes, const i64* live,
             i64* scores, u16* ends, int marked, int with_ends, i64* keys, i64 key_mask,
             int first_keyed, int first, int stop, char* memory, i64 bytes) {
  Batch batch = {genes, live, scores, ends, marked, with_ends, keys, key_mask, first_keyed};
  for (int row = first + blockIdx.x; row < stop; row += gridDim.x)
    evaluate_row(problem, batch, row, Scratch(problem, memory + blockIdx.x * bytes));
}

}  // namespace gafwa
