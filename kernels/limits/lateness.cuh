// No arrival is after a site stops accepting goods, or after the end depot closes.
#pragma once
#include "../problem.cuh"

namespace gafwa {

struct Lateness {
  __device__ static i64 excess(const Vehicle&, RouteMetrics metrics) { return metrics.lateness; }
};

}  // namespace gafwa
