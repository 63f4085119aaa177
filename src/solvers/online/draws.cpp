#include "solvers/online/draws.hpp"

#include "compress/local.hpp"
#include "parallel/shards.hpp"
#include "solvers/online/subsets.hpp"

namespace cosink {

Draws take_draws(Sampler& sampler, Index first, Index count, const Communicator& comm) {
  if (const auto rows = sampler.population(); rows && *rows <= count) {
    first = 0;
    count = *rows;
  }
  const auto drawn = sampler.draw(first, count);
  const double mass = comm.sum(drawn.mass());
  Draws draws{.measure = Measure::of_dimension(drawn.dimension()),
              .count = count,
              .mean_weight = mass / static_cast<double>(count)};
  draws.measure.reserve(drawn.size());
  for (std::size_t i = 0; i < drawn.size(); ++i) {
    const double weight = drawn.weights[i] / mass;
    if (weight > 0) draws.measure.push_back(drawn.points[i], weight, drawn.rows[i]);
  }
  draws.drawn_weights = draws.measure.weights;
  return draws;
}

Draws thinned(Draws draws, Index atoms, std::uint64_t seed, const Communicator& comm) {
  const auto input_rows = draws.measure.rows;
  const auto first = number_rows(comm, draws.measure);
  auto kept =
      sent_to_owners(comm, compress_locally(comm, draws.measure, atoms, seed), input_rows.size());
  draws.drawn_weights.clear();
  for (auto& row : kept.rows) {
    draws.drawn_weights.push_back(draws.measure.weights[row - first]);
    row = input_rows[row - first];
  }
  const auto even = rebalancing(comm, kept.size());
  draws.measure = exchange(comm, kept, even);
  draws.drawn_weights = comm.exchange(draws.drawn_weights, even);
  return draws;
}

}  // namespace cosink
