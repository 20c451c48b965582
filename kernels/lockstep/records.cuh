// Written by cuda/records.py from lockstep/bundles.py, which explain them.
#pragma once
#include "../records.cuh"

namespace gafwa {

struct Scoring {
  Problem problem;
  const Gene* genes;
  int gene_count;
  const i64* live;
  int live_count;
  i64* scores;
  int score_count;
  u16* ends;
  int end_count;
};

struct Leader {
  Gene* genes;
  int gene_count;
  i64* score;
  int score_count;
};

struct Selection {
  Leader leader;
  i64 sites;
  i64 replaced;
  Gene* genes;
  int gene_count;
  u16* ends;
  int end_count;
  i64* rates;
  int rate_count;
  const i64* first_rates;
  int first_rate_count;
  const Gene* offspring;
  int offspring_count;
  const u16* offspring_ends;
  int offspring_end_count;
  const i64* offspring_rates;
  int offspring_rate_count;
  const i64* fitness;
  int fitnes_count;
  const i64* scores;
  int score_count;
  i64* keys;
  int key_count;
};

struct Evolution {
  Leader leader;
  i64 sites;
  i64 types;
  i64 seed;
  i64 manner;
  const i64* plan;
  int plan_count;
  const Gene* homes;
  int home_count;
  const Gene* circuits;
  int circuit_count;
  const Gene* sizes;
  int size_count;
  const Gene* warm_start;
  int warm_start_count;
  Gene* genes;
  int gene_count;
  Gene* columns;
  int column_count;
  i64* scores;
  int score_count;
  i64* costs;
  int cost_count;
  i64* order;
  int order_count;
  i64* wheel;
  int wheel_count;
  i64* parents;
  int parent_count;
  i64* partners;
  int partner_count;
  i64* totals;
  int total_count;
  i64* radii;
  int radii_count;
  i64* slot_rows;
  int slot_row_count;
  i64* slot_radii;
  int slot_radii_count;
  i64* live;
  int live_count;
  Gene* offspring;
  int offspring_count;
  const i64* offspring_scores;
  int offspring_score_count;
  i64* spark_keys;
  int spark_key_count;
  i64* survivors;
  int survivor_count;
  i64* leavers;
  int leaver_count;
};

}  // namespace gafwa
