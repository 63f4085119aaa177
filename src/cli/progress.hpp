#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <utility>

#include "cosink/context.hpp"

namespace cosink::cli {

/// Shows progress on standard error: one redrawn line on a terminal, and in a log plain lines that
/// grow rarer as the run goes on.
class ProgressDisplay {
 public:
  ProgressDisplay() = default;
  ~ProgressDisplay() { erase(); }
  ProgressDisplay(const ProgressDisplay&) = delete;
  ProgressDisplay& operator=(const ProgressDisplay&) = delete;

  /// For a log: puts this at the head of the first line.
  void open_with(std::string words) { opening_ = std::move(words) + "; "; }
  void update(const Progress& progress);
  /// Takes the bar off the screen, to make room for other text.
  void erase();

 private:
  /// Where the present phase was first seen; a resumed one does not begin at 0.
  struct Origin {
    std::string phase;
    double seconds = 0;
    double fraction = 0;
  };

  std::string describe(const Progress& progress, double now, int bar_width) const;

  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::string opening_;
  Origin origin_;
  double last_fraction_ = 0;
  double next_showing_ = 0;
  bool on_screen_ = false;
};

}  // namespace cosink::cli
