#pragma once

#include <algorithm>
#include <optional>

#include "cosink/options.hpp"

namespace cosink {

/// When to save and when to stop. All times are seconds since this job began.
class Timetable {
 public:
  explicit Timetable(const Options& options)
      : interval_(options.checkpoint_every), max_time_(options.max_time) {}

  /// Loading may have taken long, and will not be repeated.
  void began(double now) { last_poll_ = now; }
  void polled(double now) {
    if (last_poll_) longest_gap_ = std::max(longest_gap_, now - *last_poll_);
    last_poll_ = now;
  }
  void saved(double began, double now) {
    longest_save_ = std::max(longest_save_, now - began);
    last_save_ = now;
    last_poll_ = now;
  }

  bool save_due(double now) const { return now - last_save_ >= interval_; }

  /// Whether waiting for the next poll could put the end of its save past `--max-time`.
  bool stop_due(double now) const {
    if (!max_time_) return false;
    // For starting and ending the processes, and for a first save, whose length is unknown.
    const double margin = std::min(0.25 * *max_time_, 1.0) + std::min(0.02 * *max_time_, 60.0);
    return now + 2 * (longest_gap_ + longest_save_) + margin >= *max_time_;
  }

 private:
  double interval_;
  std::optional<double> max_time_;
  std::optional<double> last_poll_;
  double last_save_ = 0;
  double longest_gap_ = 0;
  double longest_save_ = 0;
};

}  // namespace cosink
