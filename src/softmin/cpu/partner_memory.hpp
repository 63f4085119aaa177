#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace cosink::cpu {

/// Each query's best few hundred atoms at one set of heights. A *score* is a height less a cost.
/// At other heights a query's partners are among those, or among the *risers*, the atoms that have
/// risen most, unless the rest have risen enough to close the gap. So few costs are taken again.
/// Different queries may be on different threads.
class PartnerMemory {
 public:
  struct Entry {
    std::uint32_t atom;
    float score;  ///< less the best
  };
  struct Row {
    std::vector<Entry> entries;
    double best = 0;
    double floor = 0;  ///< less the best; all other atoms score below it
  };

  /// About how many atoms a query keeps. They take as much room as its point, or as its part of a
  /// pool.
  static std::size_t entries_for(std::size_t dimension);
  /// Whether recalling would be so much quicker than a search that it repays remembering.
  static bool pays(std::size_t atoms, std::size_t dimension);

  PartnerMemory(std::size_t queries, std::span<const double> heights);

  /// At the first heights.
  void remember(std::size_t query, Row row) { rows_[query] = std::move(row); }

  /// Picks the risers. Returns false once remembering afresh would be quicker than going on.
  /// `reaches`, in eps, must outlive the recalls.
  bool aim(std::span<const double> heights, double eps, std::span<const double> reaches);
  /// Ascending.
  const std::vector<std::uint32_t>& risers() const { return risers_; }
  /// Lists the query's partners but for risers, and returns a score that every partner has. Gives
  /// nothing if it may have forgotten one.
  std::optional<double> recall(std::size_t query, std::vector<std::uint32_t>& partners) const;

 private:
  double least_score(std::size_t query) const;

  std::vector<Row> rows_;
  std::vector<double> first_heights_;
  /// In searches of all pairs: what the risers and the failed recalls have taken so far.
  double spent_ = 0;

  // Of the last aim.
  double eps_ = 1;
  std::span<const double> reaches_;
  std::vector<double> rises_;
  double ceiling_ = 0;  ///< risers have risen by more
  std::vector<std::uint32_t> risers_;
};

}  // namespace cosink::cpu
