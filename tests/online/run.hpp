#pragma once

#include <utility>
#include <vector>

#include "parallel/shards.hpp"
#include "solvers/solver.hpp"
#include "support/points.hpp"
#include "support/world.hpp"

namespace cosink::test {

/// Draws a list's rows in order, so that a test knows every batch.
class ListSampler final : public Sampler, public Stream {
 public:
  ListSampler(Measure rows, const Communicator& comm) : rows_(std::move(rows)), comm_(comm) {}

  Measure draw(Index first, Index count) override {
    const auto share = even_share(count, comm_.rank(), comm_.size());
    auto drawn = Measure::of_dimension(dimension());
    for (Index i = 0; i < share.count; ++i)
      drawn.append(rows_, (first + share.first + i) % size(), 1);
    const double scale = static_cast<double>(size()) / rows_.mass();
    for (auto& weight : drawn.weights) weight *= scale;
    return drawn;
  }
  const Stream& input() const override { return *this; }
  std::optional<Index> population() const override { return size(); }

  const Units& units() const override {
    static const Units unchanged;
    return unchanged;
  }
  std::string name() const override { return "the list"; }
  std::size_t dimension() const override { return rows_.dimension(); }
  std::vector<std::string> columns() const override { return {}; }
  std::string fingerprint() const override { return {}; }
  std::optional<Index> length() const override { return size(); }
  std::optional<Measure> next() override { return std::nullopt; }
  Index points_read() const override { return size(); }
  Index points_skipped() const override { return 0; }
  std::optional<double> fraction_read() const override { return 1; }
  void archive(Archive& /*archive*/, const std::string& /*name*/) override {}

 private:
  Index size() const { return std::ssize(rows_.weights); }

  Measure rows_;
  const Communicator& comm_;
};

/// A solver on two lists, with all that it borrows.
struct OnlineRun {
  OnlineRun(const Measure& x, const Measure& y, Options settings, Context context = world())
      : options(std::move(settings)),
        runtime(options.compute, with_notices(std::move(context))),
        source(x, runtime.comm),
        target(y, runtime.comm),
        solver(make_online(source, target, options, runtime)) {}

  /// The result, with the atoms of all ranks.
  Result finish() {
    while (!solver->done()) steps.push_back(solver->advance());
    auto result = solver->result();
    for (auto* atoms : {&result.source, &result.target}) {
      for (auto* values : {&atoms->points.coordinates, &atoms->weights, &atoms->potential}) {
        *values = runtime.comm.gather_all(*values);
      }
      atoms->rows = runtime.comm.gather_all(atoms->rows);
    }
    return result;
  }

  Context with_notices(Context context) {
    context.on_notice = [this](const std::string& notice) { notices.push_back(notice); };
    return context;
  }

  std::vector<std::string> notices;
  std::vector<Progress> steps;
  Options options;
  Runtime runtime;
  ListSampler source;
  ListSampler target;
  std::unique_ptr<Solver> solver;
};

/// The potential of the other side's atoms, by the plain formula.
double potential_at(const Atoms& other, std::span<const double> point, double eps,
                    Cost cost = Cost::sqeuclidean);

/// "online", or the compression: "local", "gauss", "nnls" or "caratheodory".
Options options_for(const std::string& variant);

}  // namespace cosink::test
