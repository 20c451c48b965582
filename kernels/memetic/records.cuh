// Written by cuda/records.py from memetic/bundles.py, which explain them.
#pragma once
#include "../records.cuh"

namespace gafwa {

struct ParentRoute {
  int first;
  int size;
  int orders;
  int vehicle;
};

struct Choice {
  int shared;
  int turn;
};

struct Mating {
  i64 seed;
  i64 size;
  i64 deme;
  i64 sites;
  i64 limits;
  i64 spacing;
  i64 fewest;
  i64 most;
  i64 attempts;
  i64 slots;
  const i64* vehicles;
  int vehicle_count;
  const i64* partners;
  int partner_count;
  const i64* substitutes;
  int substitute_count;
  Gene* genes;
  int gene_count;
  u16* ends;
  int end_count;
  i64* rates;
  int rate_count;
  const Gene* offspring;
  int offspring_count;
  const u16* offspring_ends;
  int offspring_end_count;
  const i64* offspring_rates;
  int offspring_rate_count;
  const i64* scores;
  int score_count;
  Gene* parent_genes;
  int parent_gene_count;
  u16* parent_ends;
  int parent_end_count;
  i64* parent_rates;
  int parent_rate_count;
  const i64* parent_scores;
  int parent_score_count;
  Gene* links;
  int link_count;
  ParentRoute* routes;
  int route_count;
  int* used;
  int used_count;
  u16* route_of;
  int route_of_count;
  Choice* choices;
  int choice_count;
  int* free;
  int free_count;
  u16* is_placed;
  int is_placed_count;
  u16* distances;
  int distance_count;
};

}  // namespace gafwa
