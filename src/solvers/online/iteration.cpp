#include "solvers/online/iteration.hpp"

#include <cmath>
#include <optional>

#include "solvers/multilevel/multilevel.hpp"

namespace cosink {
namespace {

enum RandomStream : std::uint64_t { of_f, of_g, of_source_alone, of_target_alone };

RandomStream stream_of(Side side) {
  return side == Side::source ? of_source_alone : of_target_alone;
}

Iterate solve_batches(const Measure& source, const Measure& target, const Kernel& kernel) {
  return solve_on_all_atoms(kernel.runtime, source, target,
                            {.cost = kernel.cost, .eps = kernel.eps},
                            warm_start_tolerance * kernel.eps);
}

}  // namespace

std::vector<double> Iteration::zero_heights(const Draws& batch) const {
  auto dual = batch.measure.weights;
  for (auto& value : dual) value = -kernel.eps * std::log(value);
  return dual;
}

UpdatedPair Iteration::start(const Supply& source, const Supply& target) const {
  const auto& x = source.batch;
  const auto& y = target.batch;
  if (compress.options.as_published) {
    const auto f = absorb({}, y, zero_heights(y), 1, source.probes, kernel).whole;
    const auto g = absorb({}, x, zero_heights(x), 1, target.probes, kernel).whole;
    return {.f = {f, kernel(f, x.measure.points)}, .g = {g, f.dual}};
  }
  const auto solved = solve_batches(x.measure, y.measure, kernel);
  const auto f = absorb({}, y, solved.g, 1, source.probes, kernel);
  const auto g = absorb({}, x, solved.at_source, 1, target.probes, kernel);
  return {.f = {compress(f, g.whole, source.probes, lot, of_f), solved.at_source},
          .g = {compress(g, f.whole, target.probes, lot, of_g), solved.g}};
}

UpdatedPair Iteration::advance(const Potential& f, const Potential& g, const Supply& source,
                               const Supply& target) const {
  const auto& x = source.batch.measure.points;
  const auto& y = target.batch.measure.points;
  UpdatedPair next;

  next.g.at_batch = kernel(g, y);
  auto blend = absorb(f, target.batch, next.g.at_batch, lot.eta, source.probes, kernel);
  // The paper evaluates f before it compresses, which costs the square of the batch size.
  const auto uncompressed =
      compress.options.as_published && lot.atoms > 0 ? std::optional(blend.whole) : std::nullopt;
  next.f.potential = compress(std::move(blend), g, source.probes, lot, of_f);
  const auto& next_f = uncompressed ? *uncompressed : next.f.potential;

  next.f.at_batch = kernel(next_f, x);
  blend = absorb(g, source.batch, next.f.at_batch, lot.eta, target.probes, kernel);
  next.g.potential = compress(std::move(blend), next_f, target.probes, lot, of_g);
  return next;
}

Updated Iteration::start(const Supply& side, Side which) const {
  const auto& x = side.batch;
  const auto dual = compress.options.as_published ? zero_heights(x)
                                                  : solve_batches(x.measure, x.measure, kernel).g;
  const auto f = absorb({}, x, dual, 1, side.probes, kernel);
  auto at_batch = kernel(f.whole, x.measure.points, f.resolution);
  // With its best response, the dual gives a value whose error is of second order.
  for (std::size_t i = 0; i < dual.size(); ++i) at_batch[i] = (at_batch[i] + dual[i]) / 2;
  return {compress(f, f.whole, side.probes, lot, stream_of(which)), std::move(at_batch)};
}

Updated Iteration::advance(const Potential& f, const Supply& side, Side which) const {
  auto at_batch = kernel(f, side.batch.measure.points);
  auto blend = absorb(f, side.batch, at_batch, lot.eta, side.probes, kernel);
  return {compress(std::move(blend), f, side.probes, lot, stream_of(which)), std::move(at_batch)};
}

}  // namespace cosink
