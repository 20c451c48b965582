// A firework's rounds. In each, its crew is fired and their proposals are settled.
//
// A block that has a firework to itself runs many rounds in one launch. If several blocks share a
// crew, a launch is one round, and the block that finishes last settles it. Each warp takes the
// next of its block's sparks until none is left. Shared memory holds the task, the count of sparks
// taken, and a draft for each warp.
#include "crew.cuh"
#include "adaptation.cuh"
#include "spark.cuh"
#include "task.cuh"

namespace gafwa {

// Writes the plan into a row of the offspring. Every warp finds where all routes begin, and then
// copies its share of them.
__device__ inline void write_genes(const Task& task, i64 row) {
  const Problem& problem = task.problem;
  const Firework& plan = task.firework;
  int sites = problem.site_count, high = plan.state->high, written = 0;
  Gene* genes = task.chromosomes.offspring + row * 2 * sites;
  for (int base = problem.vehicle_count; base < high; base += WARP_SIZE) {
    const Route& route = plan.routes[smaller(base + lane(), high - 1)];
    int own_size = base + lane() < high ? route.size : 0;
    int own_stop = written + running_sum(own_size);
    int own_first = route.first + 1, own_vehicle = route.vehicle;
    FOR_EACH_WARP(source, smaller(WARP_SIZE, high - base)) {
      int size = from_lane(own_size, source), column = from_lane(own_stop, source) - size;
      int first = from_lane(own_first, source), vehicle = from_lane(own_vehicle, source);
      FOR_EACH_LANE(at, size) {
        genes[column + at] = plan.stops[first + at].place;
        genes[sites + column + at] = vehicle | (at + 1 == size ? LAST : 0);
      }
    }
    written = from_lane(own_stop, WARP_SIZE - 1);
  }
  for (int base = 0; WITH_PRIZES && warp() == 0 && base < sites; base += WARP_SIZE) {
    bool out = base + lane() < sites && plan.locations[base + lane()].route == NONE;
    unsigned mask = ballot(out);
    int column = written + count_below(mask);
    if (out) genes[column] = base + lane(), genes[sites + column] = problem.rules.idle | LAST;
    written += __popc(mask);
  }
}

__device__ inline void end_round(const Task& task, int row, int round) {
  const Generation& generation = task.generation;
  SolutionState& state = *task.firework.state;
  if (__syncthreads_or(is_building(task.firework, generation))) {
    if (threadIdx.x == 0) state.unplaced = larger(state.unplaced - BATCH, 0);
    return;
  }
  bool is_feasible = state.infeasible_routes == 0 && !(WITH_STOCK && state.stock_penalty);
  bool record = __syncthreads_or(is_feasible && state.cost < state.record);
  if (record) write_genes(task, generation.size + row);
  if (threadIdx.x == 0) {
    state.fitness += state.cost / generation.rounds;
    if (record) state.record = state.cost, state.found = 1;
  }
  if ((generation.clock + round) % generation.period) return;
  adapt_penalties(task.problem, task.data, task.firework);
  if (WITH_ABSENCES) {
    __syncthreads();
    if (warp() == 0) count_absences(task.problem, task.data, task.firework);
  }
}

__device__ inline void store(const Task& task, int row) {
  const Firework& plan = task.firework;
  write_genes(task, row);
  if (!plan.state->found) write_genes(task, task.generation.size + row);
  if (threadIdx.x == 0) task.chromosomes.fitness[row] = plan.state->fitness;
  FOR_EACH_THREAD(limit, LIMITS) {
    task.chromosomes.offspring_rates[row * LIMITS + limit] = plan.penalties[limit].rate;
  }
}

// What the warps of a block share. The block fires every `blocks_each`th spark of the crew, from
// `part` on. After each warp's first spark, the count of those `taken` goes on.
struct Block {
  Task task;
  int row, part, taken, adopted;
};
static_assert(sizeof(Block) <= BLOCK_BYTES && sizeof(GlobalScratch) == GLOBAL_SCRATCH_BYTES);

// After the Block, shared memory has each warp's GlobalScratch, and then each warp's draft.
__device__ inline GlobalScratch* global_scratches() {
  return (GlobalScratch*)(shared_memory + BLOCK_BYTES);
}
__device__ inline char* drafts() { return (char*)(global_scratches() + warp_count()); }

// Which warp fires a spark may vary, since the result depends only on the spark's number.
__device__ inline void fire_crew(Block& block, const Launch& launch, int round) {
  SharedScratch& shared = *(SharedScratch*)(drafts() + warp() * int(launch.draft_bytes));
  for (int turn = warp();;) {
    int member = turn * int(launch.blocks_each) + block.part;
    if (member >= block.task.generation.crew) break;
    fire(block.task, global_scratches()[warp()], shared, round, member);
    turn = warp_count() + from_lane(lane() ? 0 : atomicAdd(&block.taken, 1), 0);
  }
  __syncthreads();
  if (threadIdx.x == 0) block.taken = 0;
}

// Whether all of the firework's other blocks have fired. The fences pass their proposals on.
__device__ inline bool finished_last(const Firework& plan, int blocks_each) {
  bool last = false;
  if (threadIdx.x == 0) {
    __threadfence();
    last = atomicAdd(&plan.state->fired, 1) == blocks_each - 1;
    __threadfence();
    if (last) plan.state->fired = 0;
  }
  return __syncthreads_or(last);
}

// Adopts the round's winners. The drafts are idle now, so the claims use their memory if they fit.
__device__ inline void settle(Block& block, const Launch& launch, int round) {
  const Task& task = block.task;
  const Firework& plan = task.firework;
  bool fit = plan.claim_count * int(sizeof(i64)) <= warp_count() * int(launch.draft_bytes);
  Crew crew = {task.proposals, int(task.generation.crew), fit ? (i64*)drafts() : plan.claims,
               block.adopted};
  decide(plan, crew);
  if (crew.adopted) {
    adopt_all(task.problem, plan, crew);
    count_plan_stock(task.problem, plan);
    compact_stops(task.problem, plan);
  }
  end_round(task, block.row, round);
  __syncthreads();
  if (round + 1 == task.generation.rounds) store(task, block.row);
}

extern "C" __global__ void __launch_bounds__(WARP_SIZE * SPARKS_IN_PROCESSOR, 1)
    run_rounds(const Task* tasks, const __grid_constant__ Launch launch, int first_firework,
               int first_round, int stop_round) {
  int size = launch.size, blocks_each = launch.blocks_each;
  int firework = first_firework + blockIdx.x / blocks_each;
  Block& block = *(Block*)shared_memory;
  if (threadIdx.x == 0)
    block.row = firework % size, block.part = blockIdx.x % blocks_each, block.taken = 0;
  if (lane() == 0)
    global_scratches()[warp()] = launch.scratch.row(blockIdx.x * warp_count() + warp());
  const Task& task = load_task(tasks[firework / size], firework % size);
  for (int round = first_round; round < stop_round && round < task.generation.rounds; ++round) {
    fire_crew(block, launch, round);
    if (blocks_each > 1 && !finished_last(task.firework, blocks_each)) return;
    settle(block, launch, round);
  }
}

}  // namespace gafwa
