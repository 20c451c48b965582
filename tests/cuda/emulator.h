// Lets g++ build the kernels, unchanged, for the host. emulator.cpp runs them.
#pragma once
#include <cstddef>
#include <cstring>
#include <string>
#include <type_traits>
#include <utility>

#define __global__
#define __device__
#define __shared__
#define __grid_constant__
#define __forceinline__ inline
#define __noinline__
#define __launch_bounds__(...)
#define __align__(bytes) __attribute__((aligned(bytes)))
#define UNCHECKED __attribute__((no_sanitize("thread")))

namespace emulator {

struct Index {
  unsigned x;
};
enum Shape { THREAD, BLOCK, THREADS, BLOCKS };
Index shape(Shape which);

int block_barrier(int vote, int line);
// Waits for the whole warp, and returns what the source lane brought, or a bit for each lane.
unsigned long long exchange(unsigned mask, unsigned long long value, int source, int line);
constexpr int VOTES = -1, MEETING = -2, MATCHES = -3;
void atomic_access(void* place, size_t size);
void fence();

template <class T>
UNCHECKED T shuffle(unsigned mask, T value, int source, int line) {
  static_assert(std::is_integral_v<T> && sizeof(T) >= 4, "CUDA cannot shuffle this type");
  return T(exchange(mask, (unsigned long long)value, source, line));
}

// How a parameter must be passed: a pointer to items of a size, an integer or a struct. An array of
// structs is passed as its bytes.
template <class T>
std::string parameter() {
  using Item = std::remove_pointer_t<T>;
  if constexpr (std::is_pointer_v<T>)
    return (std::is_class_v<Item> ? "a" : "p") + std::to_string(sizeof(Item)) + " ";
  else return (std::is_integral_v<T> ? "i" : "s") + std::to_string(sizeof(T)) + " ";
}

template <class... T>
UNCHECKED const char* signature(void (*)(T...)) {
  return strdup((parameter<T>() + ...).c_str());
}

template <class... T, size_t... K>
UNCHECKED void call(void (*kernel)(T...), void** values, std::index_sequence<K...>) {
  kernel(*(T*)values[K]...);
}

template <class... T>
UNCHECKED void call(void (*kernel)(T...), void** values) {
  call(kernel, values, std::index_sequence_for<T...>());
}

}  // namespace emulator

#define EXPORT(kernel)                                                                  \
  extern "C" const char* signature() { return emulator::signature(kernel); }            \
  extern "C" UNCHECKED void entry(void** values) { emulator::call(kernel, values); }

#define threadIdx emulator::shape(emulator::THREAD)
#define blockIdx emulator::shape(emulator::BLOCK)
#define blockDim emulator::shape(emulator::THREADS)
#define gridDim emulator::shape(emulator::BLOCKS)

#define __syncthreads() emulator::block_barrier(0, __LINE__)
#define __syncthreads_or(vote) emulator::block_barrier(vote, __LINE__)
#define __syncwarp() emulator::exchange(~0u, 0, emulator::MEETING, __LINE__)
#define __ballot_sync(mask, vote) \
  unsigned(emulator::exchange(mask, bool(vote), emulator::VOTES, __LINE__))
#define __match_any_sync(mask, value) \
  unsigned(emulator::exchange(mask, value, emulator::MATCHES, __LINE__))
#define __shfl_sync(mask, value, lane) emulator::shuffle(mask, value, (lane) & 31, __LINE__)
#define __shfl_up_sync(mask, value, step) \
  emulator::shuffle(mask, value, threadIdx.x % 32 - (threadIdx.x % 32 >= step ? step : 0), __LINE__)
#define __shfl_down_sync(mask, value, step) \
  emulator::shuffle(mask, value, threadIdx.x % 32 + (threadIdx.x % 32 + step < 32 ? step : 0), __LINE__)
#define __shfl_xor_sync(mask, value, bits) \
  emulator::shuffle(mask, value, (threadIdx.x % 32) ^ (bits), __LINE__)
#define __threadfence() emulator::fence()
#define __float_as_int(value) __builtin_bit_cast(int, value)
#define __popc __builtin_popcount
#define __ffs __builtin_ffs
inline int __clz(unsigned bits) { return bits ? __builtin_clz(bits) : 32; }

template <class T>
UNCHECKED void atomicMin(T* place, T value) {
  emulator::atomic_access(place, sizeof(T));
  if (value < *place) *place = value;
}

template <class T>
UNCHECKED void atomicMax(T* place, T value) {
  emulator::atomic_access(place, sizeof(T));
  if (value > *place) *place = value;
}

template <class T>
UNCHECKED T atomicAdd(T* place, T amount) {
  emulator::atomic_access(place, sizeof(T));
  T old = *place;
  *place += amount;
  return old;
}

template <class T>
UNCHECKED T atomicCAS(T* place, T expected, T value) {
  emulator::atomic_access(place, sizeof(T));
  T old = *place;
  if (old == expected) *place = value;
  return old;
}
