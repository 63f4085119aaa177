#include "cli/progress.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "cli/terminal.hpp"
#include "cli/wording.hpp"

namespace cosink::cli {

void ProgressDisplay::update(const Progress& progress) {
  const double now =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  const double fraction = progress.fraction.value_or(0);
  if (progress.phase != origin_.phase || fraction < last_fraction_) {
    origin_ = {progress.phase, now, fraction};
  }
  last_fraction_ = fraction;
  if (now < next_showing_) return;

  if (const auto width = terminal_width()) {
    // A line that wraps could not be redrawn.
    const auto line = describe(progress, now, std::clamp(*width / 5, 5, 30));
    draw(fmt::format("\r{}\x1b[K", printable(line).substr(0, *width - 1)));
    on_screen_ = true;
    next_showing_ = now + 0.1;
  } else {
    tell(fmt::format("[{}] {}{}", duration(std::round(now)), std::exchange(opening_, ""),
                     describe(progress, now, 0)));
    next_showing_ = now + std::clamp(now / 4, 2.0, 60.0);
  }
}

void ProgressDisplay::erase() {
  if (on_screen_) draw("\r\x1b[K");
  on_screen_ = false;
}

std::string ProgressDisplay::describe(const Progress& progress, double now, int bar_width) const {
  std::string line = progress.phase;
  if (progress.fraction) {
    const double done = std::clamp(*progress.fraction, 0.0, 1.0);
    const std::string bar(static_cast<std::size_t>(done * bar_width), '#');
    if (bar_width > 0) line += fmt::format(" [{:-<{}}]", bar, bar_width);
    line += fmt::format(" {:.0f}%", std::floor(100 * done));
    if (done > origin_.fraction && done < 1) {
      const double left = (now - origin_.seconds) * (1 - done) / (done - origin_.fraction);
      line += fmt::format(", {} left", duration(std::ceil(left)));
    }
  }
  if (progress.value) line += fmt::format(", value {:.7g}", *progress.value);
  if (progress.error) line += fmt::format(", error {:.2g}", *progress.error);
  if (progress.marginal_error)
    line += fmt::format(", marginal error {:.2g}", *progress.marginal_error);
  if (progress.samples > 0) line += ", " + counted(progress.samples, "point");
  if (progress.atoms > 0) line += ", " + counted(progress.atoms, "atom");
  return line;
}

}  // namespace cosink::cli
