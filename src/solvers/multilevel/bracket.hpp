/// How far the value on a level's atoms is from the value on all points.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "core/archive.hpp"

namespace cosink {

/// One solved level, judged on a finer one. Compression raises the value on the atoms by about as
/// much as it lowers ∫f dα + ∫g dβ over finer atoms, so the truth lies between the two.
struct Bracket {
  double atoms = 0;
  double value = 0;
  /// How much ∫f dα, and ∫g dβ, change from this level's atoms to the finer ones.
  double source_shift = 0;
  double target_shift = 0;

  double width() const;
};

/// The brackets of ever finer levels, and what follows from how they narrow.
class Brackets {
 public:
  void add(Bracket bracket) { list_.push_back(bracket); }
  std::size_t size() const { return list_.size(); }

  /// The best guess within the last bracket, and its distance from the value on the summary.
  double value() const;
  double error() const;
  /// The least error to be expected of a finer level; 0 before the first bracket.
  double least_error_at(double atoms) const;
  /// The atoms that should bring `error` down to `goal`.
  double atoms_for(double goal) const;
  /// The distance from the value on a summary of `atoms` to the value on the `points` behind it.
  double summary_error(double atoms, double points, std::size_t dimension) const;

  void archive(Archive& archive, const std::string& name);

 private:
  double believed_width() const;

  std::vector<Bracket> list_;
};

}  // namespace cosink
