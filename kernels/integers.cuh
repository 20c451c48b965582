// The integer types. NVRTC has no <stdint.h>.
#pragma once

namespace gafwa {

using i64 = long long;
using u64 = unsigned long long;
using u16 = unsigned short;
using Gene = short;

// CUDA's own min and max are ambiguous for mixed types.
template <class A, class B>
__device__ auto smaller(A a, B b) {
  return a < b ? a : b;
}

template <class A, class B>
__device__ auto larger(A a, B b) {
  return a > b ? a : b;
}

}  // namespace gafwa
