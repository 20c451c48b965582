// Ends a generation of the paper's algorithms, in one block. It notes the outcome for the host, and
// makes ready what the next generation's operators need. Shared memory is that of block.cuh.
#include "allot.cuh"

namespace gafwa {

// The host reads the first three. `live` counts the offspring of the next generation.
struct Outcome {
  i64 best, leader, offspring, live, least_cost;
};

extern "C" __global__ void __launch_bounds__(512, 1)
    allot_sparks(const i64* plan, const i64* order, const i64* scores, const i64* costs, int size,
                 i64* totals, i64* radii, i64* slot_rows, i64* slot_radii, i64* figures) {
  const Breeding& breeding = *(const Breeding*)plan;
  i64 least_cost = least_of(size, [=](int row) { return costs[row]; }), live = breeding.children;
  if (breeding.slots)
    live += allot(breeding, order, costs, size, {totals, radii, slot_rows, slot_radii});
  if (threadIdx.x) return;
  Outcome& outcome = *(Outcome*)figures;
  i64 leader = order[0] & row_mask(size);
  outcome = {scores[leader], leader, outcome.live, live, least_cost};
}

}  // namespace gafwa
