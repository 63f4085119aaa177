#include "parallel/sharded_softmin.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "geometry/cost.hpp"
#include "geometry/kd_tree.hpp"

namespace cosink {
namespace {

/// The share of pairs that a back end expects to visit comes from a few queries, and may be low.
constexpr double margin_on_share = 4;
/// Rounds need only coarse neighbourhoods, since a back end sorts each round into its own tiles.
constexpr std::size_t queries_in_a_cell = 256;

/// Queries in a round, from all ranks together: about a second's work, in a bounded buffer.
/// It must not depend on the clock or the thread count, since it affects the last bits.
Index round_size(double atoms_per_rank, std::size_t dimension, Backend backend) {
  const double operations = backend == Backend::reference ? 2e9
                            : backend == Backend::cpu     ? 3e10
                                                          : 1e12;
  const auto width = static_cast<double>(dimension);
  const double by_time = operations / ((atoms_per_rank + 1) * (width + 12));
  const double by_memory = (backend == Backend::cuda ? 0x1p23 : 0x1p19) / (width + 4);
  return static_cast<Index>(std::max(std::min(by_time, by_memory), 96.0));
}

/// The largest cost that a back end holds in its working precision. The squared cost is expanded
/// about the two centres, so the distance between them does not count.
double largest_term(const Metric& cost, const Extent& x, const Extent& y) {
  if (expands(cost)) return y.radius * (2 * x.radius + y.radius);
  // A back end takes points into the box, so a cloud across its edge becomes as large as the box.
  double box = 0;
  for (std::size_t k = 0; k < cost.periods.size(); ++k) {
    const auto leaves = [&](const Extent& e) {
      return e.centre[k] < e.radius || e.centre[k] + e.radius > cost.periods[k];
    };
    if (std::isfinite(cost.periods[k]) && (leaves(x) || leaves(y)))
      box = std::max(box, cost.periods[k]);
  }
  const double across = is_squared(cost) ? box * std::min(box, x.radius + y.radius) : box;
  return across + cost_between(cost.kind, x.centre, y.centre) +
         largest_cost_at(cost, x.radius + y.radius, x.centre.size());
}

/// Brings every rank's sums to the common maximum, and adds them.
void merge_across(const Communicator& comm, Partials& partials) {
  if (comm.size() == 1 || partials.merged) return;
  const auto own_max = partials.max;
  comm.reduce(partials.max, Reduction::max);
  for (std::size_t i = 0; i < own_max.size(); ++i) {
    if (own_max[i] == partials.max[i]) continue;
    const double factor = std::exp(own_max[i] - partials.max[i]);
    for (auto& sum : partials.sums[i]) sum *= factor;
  }
  comm.reduce(partials.sums.coordinates, Reduction::sum);
}

}  // namespace

double rounding_of(Precision precision, const Metric& cost, double eps, const Extent& queries,
                   const Extent& atoms) {
  const double term = largest_term(cost, queries, atoms);
  // The second parts are the error of the exponential.
  return precision == Precision::float32 ? 0x1p-24 * term + 4e-6 * eps
                                         : 0x1p-52 * term + 4e-15 * eps;
}

ShardedSoftmin::ShardedSoftmin(Runtime& runtime, PointsView atoms, const Metric& cost)
    : runtime_(runtime), atoms_(atoms), cost_(cost), extent_(extent_of(runtime.comm, atoms)) {}

std::vector<double> ShardedSoftmin::operator()(std::span<const double> heights, PointsView queries,
                                               Scale scale) {
  return reduce(heights, queries, scale, {}).coordinates;
}

Points ShardedSoftmin::mean(std::span<const double> heights, PointsView queries, Scale scale,
                            const Integrand& integrand) {
  return reduce(heights, queries, scale, integrand);
}

Points ShardedSoftmin::reduce(std::span<const double> heights, PointsView queries, Scale scale,
                              const Integrand& integrand) {
  const auto& comm = runtime_.comm;
  const auto scope = comm.meter().time(&Timings::softmin);
  const auto extent = extent_of(comm, queries);
  prepare(heights, extent, scale);

  const auto width = std::max<std::size_t>(1, integrand.width(queries.dimension()));
  const auto rounds_at = [&](double visited_share) {
    const double atoms = visited_share * static_cast<double>(extent_.count) / comm.size();
    const auto most =
        round_size(atoms, queries.dimension() + width - 1, runtime_.device->backend());
    return static_cast<std::size_t>((extent.count + most - 1) / most);
  };
  const std::array settings{scale.eps, rounding_, static_cast<double>(integrand.kind)};
  auto tag = runtime_.journal.tag(settings);
  for (const auto input : {heights, atoms_.coordinates(), integrand.values.coordinates()})
    tag = runtime_.journal.tag(input, tag);
  const double share = rounds_at(1) > 1 ? comm.max(loaded_->visited_share(queries)) : 1;
  if (share == 1) return in_rounds(rounds_at(1), tag, queries, scale.eps, integrand);

  // Tiles skip most when each round holds neighbours.
  const KdTree tree(queries, queries_in_a_cell);
  Points sorted{.dimension = queries.dimension()};
  for (const auto row : tree.order()) sorted.append(queries.slice(row, 1));
  const auto found = in_rounds(rounds_at(std::min(1.0, margin_on_share * share)), tag, sorted,
                               scale.eps, integrand);
  auto results = Points::zeros(queries.size(), width);
  for (std::size_t i = 0; i < queries.size(); ++i)
    std::copy_n(found[i].begin(), width, results[tree.order()[i]].begin());
  return results;
}

Points ShardedSoftmin::in_rounds(std::size_t rounds, Index call_tag, PointsView queries, double eps,
                                 const Integrand& integrand) {
  auto& journal = runtime_.journal;
  const auto width = std::max<std::size_t>(1, integrand.width(queries.dimension()));
  Points results{.dimension = width};
  results.coordinates.reserve(queries.size() * width);
  for (std::size_t round = 0; round < rounds; ++round) {
    const auto first = queries.size() * round / rounds;
    const auto own = queries.slice(first, queries.size() * (round + 1) / rounds - first);
    const auto tag = journal.tag(own.coordinates(), call_tag);
    std::vector<double> part(own.size() * width);
    if (!journal.replay(runtime_.comm, tag, part)) {
      run_round(own, integrand, eps, part);
      journal.record(tag, part);
      runtime_.poll();
    }
    results.append({part, width});
  }
  return results;
}

void ShardedSoftmin::prepare(std::span<const double> heights, const Extent& queries, Scale scale) {
  const double single_rounding =
      rounding_of(Precision::float32, cost_, scale.eps, queries, extent_);
  auto precision = runtime_.precision;
  if (precision == Precision::automatic) {
    const bool enough = single_rounding <= std::min(1e-3 * scale.eps, scale.allowed_rounding);
    precision = enough ? Precision::float32 : Precision::float64;
  }
  rounding_ = rounding_of(precision, cost_, scale.eps, queries, extent_);
  runtime_.comm.together([&] {
    if (precision != loaded_precision_) loaded_ = runtime_.device->load(atoms_, cost_, precision);
    loaded_precision_ = precision;
    loaded_->set_heights(heights, scale.eps);
  });
}

void ShardedSoftmin::run_round(PointsView queries, const Integrand& integrand, double eps,
                               std::span<double> results) {
  const auto& comm = runtime_.comm;
  const Points all{queries.dimension(), comm.gather_all(queries.coordinates())};
  const auto first = static_cast<std::size_t>(comm.sum_before(static_cast<Index>(queries.size())));
  Partials partials;
  comm.together([&] { partials = loaded_->reduce(all, integrand); });
  comm.meter().pairs += static_cast<double>(all.size()) * static_cast<double>(atoms_.size());
  merge_across(comm, partials);

  const auto width = partials.sums.dimension - 1;
  for (std::size_t i = 0; i < queries.size(); ++i) {
    const auto sums = partials.sums[first + i];
    if (width == 0) results[i] = -eps * (partials.max[first + i] + std::log(sums[0]));
    for (std::size_t k = 0; k < width; ++k) results[i * width + k] = sums[k + 1] / sums[0];
  }
}

}  // namespace cosink
