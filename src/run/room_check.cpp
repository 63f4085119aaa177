#include "run/room_check.hpp"

#include <fmt/format.h>

#include <cmath>
#include <filesystem>

#include "cosink/errors.hpp"
#include "solvers/intake.hpp"
#include "storage/file_system.hpp"
#include "storage/pending_file.hpp"
#include "storage/rehearsal.hpp"

namespace cosink {
namespace {

const char* smaller_setting(const Options& options) {
  if (options.method == Method::corrective)
    return keeps_every_point(options) ? "give --atoms, since a plan otherwise holds every point"
                                      : "lower --atoms";
  return "lower --samples, use --method corrective, whose memory is bounded by --atoms";
}

}  // namespace

void warn_if_tight(const char* option, const std::string& path, double bytes, Runtime& runtime) {
  if (path.empty() || runtime.comm.rank() != 0) return;
  std::error_code unknown;
  const auto disk = std::filesystem::space(folder_of(behind_links(path)), unknown);
  if (unknown || disk.capacity == 0 || static_cast<double>(disk.available) >= bytes) return;
  runtime.notice(fmt::format("{} {} may need up to {:.3g} MB, and its disk has {:.3g} MB free",
                             option, path, bytes / 1e6, static_cast<double>(disk.available) / 1e6));
}

void check_disks(const Options& options, const Demand& demand, Runtime& runtime) {
  const auto least = static_cast<Index>(demand.least_file_bytes());
  for (const auto* path : {&options.out, &options.checkpoint}) {
    if (least > 0 && !path->empty()) check_room(*path, least, runtime.comm);
  }
  warn_if_tight("--out", options.out, demand.result_bytes(), runtime);
}

void RoomCheck::operator()() {
  const Demand demand(options_,
                      {InputSize::of(source_, options_), InputSize::of(target_, options_)});
  check_memory(demand.least_memory_bytes() / runtime_.comm.size());
  const bool writes = !options_.out.empty() || !options_.checkpoint.empty();
  if (!writes || demand.points() <= 2 * disk_checked_for_) return;
  disk_checked_for_ = demand.points();
  check_disks(options_, demand, runtime_);
}

void RoomCheck::check_memory(double bytes_a_rank) {
  constexpr double always_fits = 32e6;  // Spares a small run the reading of the limits.
  if (bytes_a_rank < always_fits) return;
  if (!limit_) limit_ = memory_limit(runtime_.comm);
  if (bytes_a_rank <= limit_->bytes) return;
  throw InputError(fmt::format(
      "this run needs at least {:.3g} GB of memory{}, and {} allows {:.3g} GB; {}, or run on more "
      "nodes",
      bytes_a_rank / 1e9, runtime_.comm.size() > 1 ? " a rank" : "", limit_->cause,
      limit_->bytes / 1e9, smaller_setting(options_)));
}

}  // namespace cosink
