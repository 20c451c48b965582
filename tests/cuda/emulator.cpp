// Runs a block's threads as fibres that switch at barriers and warp operations.
//
// A warp runs as far as it can before the next one starts, and a lane as far as it can before the
// next lane, so a missing barrier changes the answer in one order or another. The kernels are built
// with g++'s thread and overflow checks, which call the hooks at the end of this file.
#include "emulator.h"

#include <dlfcn.h>
#include <setjmp.h>
#include <ucontext.h>

#include <algorithm>
#include <cstdint>
#include <map>
#include <numeric>
#include <random>
#include <vector>

#include "races.h"

constexpr size_t SHARED_BYTES = 227 * 1024, STACK_BYTES = 128 * 1024;
constexpr int MOST_THREADS = 1024, LANES = 32;
alignas(16) char shared_memory[SHARED_BYTES];

namespace {

enum State { READY, AT_WARP, AT_BLOCK, DONE };
enum Order { FORWARD, REVERSE, SHUFFLED };

struct Fibre {
  jmp_buf place;
  bool started;
  State state;
  int line, source;
  uintptr_t calls;
  unsigned long long value, result;
};

Fibre fibres[MOST_THREADS];
alignas(16) char stacks[MOST_THREADS][STACK_BYTES];
jmp_buf scheduler;
unsigned shapes[4];
size_t shared_bytes;
void (*kernel)(void**);
void** arguments;
std::string fault;
std::mt19937 chance;

struct Region {
  uintptr_t begin, end;
  bool holds(uintptr_t address, size_t size) const {
    return address >= begin && address + size <= end;
  }
};
std::map<uintptr_t, uintptr_t> allocations;
Region recent[256];
bool running;

Fibre& current() { return fibres[shapes[emulator::THREAD]]; }

Region own_stack() {
  uintptr_t stack = uintptr_t(stacks[shapes[emulator::THREAD]]);
  return {stack, stack + STACK_BYTES};
}

// A hash of the chain of calls that led here. A line alone would not do, since all shuffles share
// the few lines of warp.cuh. Kernels are built with no inlining, so each call has a frame.
__attribute__((noinline)) uintptr_t chain_of_calls() {
  Region stack = own_stack();
  uintptr_t hash = 0;
  auto* frame = (uintptr_t*)__builtin_frame_address(0);
  for (; stack.holds(uintptr_t(frame), 16); frame = (uintptr_t*)frame[0])
    hash = hash * 1000003 + frame[1];
  return hash;
}

void pause(State state, int line) {
  current().state = state, current().line = line;
  current().calls = state == DONE ? 0 : chain_of_calls();
  if (!_setjmp(current().place)) _longjmp(scheduler, 1);
}

[[noreturn]] void fail(const std::string& why) {
  fault = why + " in thread " + std::to_string(shapes[emulator::THREAD]);
  _longjmp(scheduler, 1);
}

void live() {
  for (;;) kernel(arguments), pause(DONE, 0);
}

void resume(int thread) {
  shapes[emulator::THREAD] = thread;
  if (_setjmp(scheduler)) return;
  if (std::exchange(current().started, true)) _longjmp(current().place, 1);
  static ucontext_t context;
  getcontext(&context);
  context.uc_stack = {stacks[thread], 0, STACK_BYTES};
  makecontext(&context, live, 0);
  setcontext(&context);
}

std::vector<int> in_order(int count, Order order) {
  std::vector<int> turns(count);
  std::iota(turns.begin(), turns.end(), 0);
  if (order == REVERSE) std::reverse(turns.begin(), turns.end());
  if (order == SHUFFLED) std::shuffle(turns.begin(), turns.end(), chance);
  return turns;
}

// Whether all these threads have stopped at the same place.
bool together(const Fibre* first, int count) {
  for (const Fibre* other = first; other < first + count; ++other)
    if (other->state != first->state || other->calls != first->calls) {
      fault = "divergent barrier, at lines " + std::to_string(first->line) + " and " +
              std::to_string(other->line) + ", or by different calls";
      return false;
    }
  return true;
}

unsigned matches(const Fibre* lanes, unsigned long long value) {
  unsigned alike = 0;
  for (int lane = 0; lane < LANES; ++lane) alike |= unsigned(lanes[lane].value == value) << lane;
  return alike;
}

bool run_warp(int warp, int threads, Order order) {
  Fibre* lanes = fibres + warp * LANES;
  int count = std::min(LANES, threads - warp * LANES);
  for (auto turns = in_order(count, order);;) {
    if (order == SHUFFLED) std::swap(turns[0], turns[chance() % count]);
    for (int lane : turns)
      if (resume(warp * LANES + lane), !fault.empty()) return false;
    if (!together(lanes, count)) return false;
    if (lanes->state != AT_WARP) return true;
    if (lanes->source == emulator::MEETING) {
      races::warp_meets(warp);
      continue;
    }
    unsigned long long votes = 0;
    for (int lane = 0; lane < count; ++lane) votes |= (lanes[lane].value & 1) << lane;
    for (Fibre* lane = lanes; lane < lanes + count; ++lane) {
      lane->result = lane->source >= 0 ? lanes[lane->source].value : votes;
      if (lane->source == emulator::MATCHES) lane->result = matches(lanes, lane->value);
    }
  }
}

bool run_block(int threads, Order order) {
  for (size_t byte = 0; byte < shared_bytes; ++byte) shared_memory[byte] = char(chance());
  do {
    races::block_meets();
    for (int warp : in_order((threads + LANES - 1) / LANES, order))
      if (!run_warp(warp, threads, order)) return false;
    if (!together(fibres, threads)) return false;
    bool any = std::any_of(fibres, fibres + threads, [](Fibre& f) { return f.value; });
    for (int thread = 0; thread < threads; ++thread) fibres[thread].result = any;
  } while (fibres->state != DONE);
  return true;
}

bool allocated(uintptr_t address, size_t size) {
  uintptr_t shared = uintptr_t(shared_memory);
  Region& cached = recent[address >> 8 & 255];
  if (cached.holds(address, size) || Region{shared, shared + shared_bytes}.holds(address, size))
    return true;
  auto found = allocations.upper_bound(address);
  if (found != allocations.begin()) --found, cached = {found->first, found->second};
  return cached.holds(address, size);
}

// Where a call lies in the kernel's library, as addr2line takes it.
std::string offset(uint32_t code) {
  Dl_info library;
  dladdr((void*)kernel, &library);
  return "@" + std::to_string(code - uint32_t(uintptr_t(library.dli_fbase)) - 1);
}

void check(uintptr_t address, size_t size, races::Kind kind, uint32_t code) {
  if (!running || own_stack().holds(address, size)) return;
  if (!allocated(address, size)) fail("out-of-bounds access at " + offset(code));
  int block = shapes[emulator::BLOCK], thread = shapes[emulator::THREAD];
  bool global = address - uintptr_t(shared_memory) >= SHARED_BYTES;
  if (auto* rival = races::rival(address, size, kind, global, {races::now, code, block, thread})) {
    std::string who = rival->block == block ? " in thread " + std::to_string(rival->thread)
                                            : " in block " + std::to_string(rival->block);
    fail("race between " + offset(rival->code) + who + " and " + offset(code));
  }
  if (global && kind == races::ATOMIC) races::count(block, thread, address);
}

#define CHECK(address, size, kind) \
  check(address, size, races::kind, uint32_t(uintptr_t(__builtin_return_address(0))))

}  // namespace

emulator::Index emulator::shape(Shape which) { return {shapes[which]}; }

int emulator::block_barrier(int vote, int line) {
  current().value = vote;
  pause(AT_BLOCK, line);
  return int(current().result);
}

void emulator::fence() { races::fence(shapes[BLOCK], shapes[THREAD]); }

void emulator::atomic_access(void* place, size_t size) { CHECK(uintptr_t(place), size, ATOMIC); }

unsigned long long emulator::exchange(unsigned mask, unsigned long long value, int from, int line) {
  if (mask != ~0u || shapes[THREADS] % LANES) fail("wrong mask");
  current().value = value, current().source = from;
  pause(AT_WARP, line);
  return current().result;
}

extern "C" {

void allocate(uintptr_t address, size_t size) { allocations[address] = address + size; }
void release(uintptr_t address) { allocations.erase(address); }

// Returns what went wrong, which is empty if nothing did.
const char* launch(void (*entry)(void**), void** values, int blocks, int threads, size_t shared,
                   int order) {
  if (threads < 1 || threads > MOST_THREADS || shared > SHARED_BYTES) return "impossible launch";
  kernel = entry, arguments = values, shared_bytes = shared, running = true;
  shapes[emulator::THREADS] = threads, shapes[emulator::BLOCKS] = blocks;
  fault.clear();
  races::launch(blocks);
  std::fill(std::begin(recent), std::end(recent), Region{});
  for (int block : in_order(blocks, Order(order))) {
    shapes[emulator::BLOCK] = block;
    if (run_block(threads, Order(order))) continue;
    for (Fibre& fibre : fibres) fibre.started = false;
    break;
  }
  running = false;
  return fault.c_str();
}

#define ACCESS(size)                                                      \
  void __tsan_read##size(uintptr_t address) { CHECK(address, size, READ); } \
  void __tsan_write##size(uintptr_t address) { CHECK(address, size, WRITE); }
ACCESS(1) ACCESS(2) ACCESS(4) ACCESS(8) ACCESS(16)
void __tsan_read_range(uintptr_t address, size_t size) { CHECK(address, size, READ); }
void __tsan_write_range(uintptr_t address, size_t size) { CHECK(address, size, WRITE); }
void __tsan_init() {}

#define UNDEFINED(kind, why) \
  void __ubsan_handle_##kind() { fail(why); }
UNDEFINED(add_overflow, "signed overflow") UNDEFINED(sub_overflow, "signed overflow")
UNDEFINED(mul_overflow, "signed overflow") UNDEFINED(negate_overflow, "signed overflow")
UNDEFINED(divrem_overflow, "division by zero") UNDEFINED(shift_out_of_bounds, "bad shift")
UNDEFINED(type_mismatch_v1, "misaligned access")
}
