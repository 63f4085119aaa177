/// How far the value on a level's atoms is from the value on all points.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "core/archive.hpp"

namespace cosink {

/// One side's part in a bracket.
struct SideShift {
  /// How much ∫f dα changes from the level's atoms to the finer ones.
  double shift = 0;
  /// The standard deviation that compression gives to `shift`. With the grains, 0 if not measured.
  double spread = 0;
  /// What the level adds to the finer one's grain, and that to the digest's; see `SummaryError`.
  double grain = 0;
  double finer_grain = 0;
};

struct Guess {
  double value = 0;
  double error = 0;
};

/// One solved level, judged on a finer one. Compression raises the value on the atoms by about as
/// much as it lowers ∫f dα + ∫g dβ over finer atoms, so the truth lies between the two.
struct Bracket {
  double atoms = 0;
  double value = 0;
  std::array<SideShift, 2> sides{};
  /// In the first: what the summaries may have lost that no bracket would show.
  double unseen = 0;

  double width() const;
  double finer_value() const { return value + sides[0].shift + sides[1].shift; }
};

/// The brackets of ever finer levels, and what follows from how they narrow.
class Brackets {
 public:
  void add(Bracket bracket) { list_.push_back(bracket); }
  std::size_t size() const { return list_.size(); }
  std::span<const Bracket> all() const { return list_; }

  /// The best guess within the last bracket, and its distance from the value on the summary.
  Guess guess() const { return {value(), error()}; }
  /// The least error to be expected of a finer level; 0 before the first bracket.
  double least_error_at(double atoms) const;
  /// The atoms that should bring `error` down to `goal`.
  double atoms_for(double goal) const;

  void archive(Archive& archive, const std::string& name);

 private:
  double value() const;
  double error() const;
  double believed_width() const;

  std::vector<Bracket> list_;
};

}  // namespace cosink
