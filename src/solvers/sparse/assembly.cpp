#include "solvers/sparse/assembly.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/threads.hpp"

namespace cosink {
namespace {

/// An earlier partner with a larger share than e to this power was seen, and sampled out.
constexpr double highest_unseen_score = -7;

/// A number for each column, with any contents. Clearing them would cost more than a block.
std::vector<std::uint32_t>& scratch_for(std::size_t columns) {
  thread_local std::vector<std::uint32_t> scratch;
  scratch.resize(std::max(scratch.size(), columns));
  return scratch;
}

/// Gives the block its own numbering of the columns, which `places` holds on entry.
void number_columns(Pool::Block& block, std::size_t all_columns) {
  auto& place_of = scratch_for(all_columns);
  for (const auto column : block.places) {
    if (place_of[column] < block.columns.size() && block.columns[place_of[column]] == column)
      continue;
    place_of[column] = static_cast<std::uint32_t>(block.columns.size());
    block.columns.push_back(column);
  }
  std::sort(block.columns.begin(), block.columns.end());
  for (std::uint32_t place = 0; place < block.columns.size(); ++place)
    place_of[block.columns[place]] = place;
  for (auto& place : block.places) place = place_of[place];
}

/// Those that this rank's rows touch, and its own.
Halo columns_of(const Haul& haul, const Additions& more) {
  const auto& sharding = haul.atoms->sharding();
  if (haul.atoms->is_identity()) return *haul.atoms;
  std::vector<bool> touched(haul.atoms->size());
  for (const auto& finds : haul.blocks) {
    for (const auto atom : finds.atoms) touched[atom] = true;
  }
  for (const auto place : more.earlier_partners) {
    if (place >= 0) touched[haul.atoms->place_of(place)] = true;
  }
  std::vector<Index> seen;
  for (std::size_t k = 0; k < touched.size(); ++k) {
    if (touched[k]) seen.push_back(haul.atoms->rows()[k]);
  }
  std::vector<Index> others(sharding.own_count());
  std::iota(others.begin(), others.end(), sharding.own_first());
  for (const auto& pair : more.light_pairs) others.push_back(pair.column);
  std::ranges::sort(others);
  std::vector<Index> places(seen.size() + others.size());
  std::ranges::merge(seen, others, places.begin());
  return {sharding, std::move(places)};
}

class Assembler {
 public:
  Assembler(const Haul& haul, const Additions& more, const Halo& columns)
      : haul_(haul), more_(more), columns_(columns), column_of_(haul.atoms->size()) {
    std::vector<char> own_light(columns.sharding().own_count());
    for (const auto column : more.light_columns) own_light[column] = 1;
    is_light_ = columns.fetch<char>(own_light);
    // An atom that is no column gets a number that is never read.
    std::uint32_t column = 0;
    for (std::size_t atom = 0; atom < column_of_.size(); ++atom) {
      while (column < columns.size() && columns.rows()[column] < haul.atoms->rows()[atom]) ++column;
      column_of_[atom] = column;
    }
  }

  Pool::Block block_of(const Finds& finds, std::size_t first_row) const {
    Pool::Block block{.first_row = first_row};
    const auto rows = finds.softmins.size();
    const auto from = [&](std::size_t row) {
      return std::ranges::lower_bound(more_.light_pairs, static_cast<Index>(row), {},
                                      &LightPair::row);
    };
    auto light = from(first_row);
    const auto lights_end = from(first_row + rows);
    block.places.reserve(finds.atoms.size() + (lights_end - light) +
                         finds.acquaintance_costs.size());
    block.scores.reserve(block.places.capacity());
    auto& latest_pair = scratch_for(columns_.size());
    const auto add = [&](std::uint32_t column, double score) {
      latest_pair[column] = static_cast<std::uint32_t>(block.places.size());
      block.places.push_back(column);
      block.scores.push_back(score);
    };
    const auto in_this_row = [&](std::uint32_t column) {
      const auto pair = latest_pair[column];
      return pair >= block.starts.back() && pair < block.places.size() &&
             block.places[pair] == column;
    };

    const auto each = finds.acquaintance_costs.size() / rows;
    for (std::size_t k = 0; k < rows; ++k) {
      // A column that brings its own pairs must not also stand for others.
      for (auto p = finds.starts[k]; p < finds.starts[k + 1]; ++p) {
        const auto column = column_of_[finds.atoms[p]];
        add(column, finds.scores[p] - (is_light_[column] != 0 ? finds.lifts[p] : 0));
      }
      for (; light != lights_end && std::cmp_equal(light->row, first_row + k); ++light) {
        const auto column = static_cast<std::uint32_t>(columns_.place_of(light->column));
        if (!in_this_row(column)) add(column, light->score);
      }
      for (auto l = k * each; l < (k + 1) * each; ++l) {
        const auto partner = more_.earlier_partners[first_row * each + l];
        if (partner < 0) continue;
        const auto atom = haul_.atoms->place_of(partner);
        const double score =
            (haul_.heights[atom] - finds.acquaintance_costs[l] + finds.softmins[k]) / more_.eps;
        if (score < highest_unseen_score && !in_this_row(column_of_[atom]))
          add(column_of_[atom], score);
      }
      block.starts.push_back(static_cast<std::uint32_t>(block.places.size()));
    }
    number_columns(block, columns_.size());
    return block;
  }

 private:
  const Haul& haul_;
  const Additions& more_;
  const Halo& columns_;
  std::vector<char> is_light_;
  std::vector<std::uint32_t> column_of_;  ///< of each atom of the haul
};

}  // namespace

Pool assemble_pool(Haul haul, const Additions& more) {
  Pool pool{.blocks = std::vector<Pool::Block>(haul.blocks.size()),
            .columns = columns_of(haul, more),
            .rows = more.rows.own_count(),
            .all_rows = more.rows.total()};
  const Assembler assembler(haul, more, pool.columns);
  const auto size = haul.blocks.empty() ? 0 : haul.blocks[0].softmins.size();
  for_each_on_threads(pool.blocks.size(), [&](std::size_t b) {
    pool.blocks[b] = assembler.block_of(std::exchange(haul.blocks[b], {}), b * size);
  });
  std::size_t pairs = 0;
  for (const auto& block : pool.blocks) pairs += block.places.size();
  pool.all_pairs = pool.comm().count(pairs);
  return pool;
}

}  // namespace cosink
