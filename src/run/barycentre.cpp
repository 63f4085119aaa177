#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/names.hpp"
#include "cosink/errors.hpp"
#include "cosink/many.hpp"
#include "geometry/cost.hpp"
#include "run/check_options.hpp"
#include "run/many_inputs.hpp"
#include "run/row_writer.hpp"
#include "solvers/many/averaging.hpp"

namespace cosink {
namespace {

/// Beyond this, atoms could not be numbered in 32 bits.
constexpr Index most_points_of_a_barycentre = Index{1} << 28;

std::vector<double> shares_summing_to_one(std::span<const double> given, std::size_t inputs) {
  if (!given.empty() && given.size() != inputs)
    throw InputError(
        fmt::format("--shares has {} numbers, but there are {} inputs", given.size(), inputs));
  std::vector shares(given.begin(), given.end());
  shares.resize(inputs, 1);
  const double sum = std::reduce(shares.begin(), shares.end());
  if (!std::isnormal(sum) || std::ranges::min(shares) < 0)
    throw InputError("--shares must be finite and not negative, and not all zero");
  for (auto& share : shares) share /= sum;
  return shares;
}

RowLayout layout_of_points(std::vector<std::string> columns, std::size_t dimension) {
  while (columns.size() < dimension) columns.push_back(fmt::format("x{}", columns.size() + 1));
  return {"points", std::move(columns)};
}

}  // namespace

Barycentre barycentre(std::span<const Input> inputs, Index points, std::span<const double> shares,
                      const Options& options, const Context& context) {
  if (inputs.empty()) throw InputError("barycentre needs one input or more");
  if (points < 1 || points > most_points_of_a_barycentre)
    throw InputError(
        fmt::format("--points must be from 1 to {}, not {}", most_points_of_a_barycentre, points));
  check_options_for("barycentre", options, options_of_barycentre());
  if (!is_squared(options.cost)) {
    throw InputError(fmt::format(
        "--cost {}: barycentre moves each point to a mean, which needs sqeuclidean or cosine",
        name_of(options.cost)));
  }
  auto parts = shares_summing_to_one(shares, inputs.size());
  const auto purpose =
      fmt::format("barycentre of {} points, with shares {}", points, fmt::join(parts, ","));
  ManyInputs opened(inputs, options, context);
  const auto& comm = opened.runtime().comm;
  const auto& first = *opened.streams().front();
  // Opened now, so that a name of no known format is refused before the work.
  const auto writer =
      options.out.empty()
          ? nullptr
          : open_row_writer(options.out, layout_of_points(first.columns(), first.dimension()),
                            comm);
  Averaging job(opened.streams(), points, std::move(parts), options, opened.runtime());
  opened.run(job, purpose);

  Barycentre found{job.points(), first.columns(), job.eps(), job.converged()};
  first.units().restore(Quantity::map, found.points);
  if (!found.converged)
    found.advice =
        "the barycentre's points were still moving at the last step: raise --tol or --eps";
  if (!writer) return found;
  writer->append(found.points.view().slice(0, comm.rank() == 0 ? found.points.size() : 0));
  writer->commit(points);
  return found;
}

}  // namespace cosink
