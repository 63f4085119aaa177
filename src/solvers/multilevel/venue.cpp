#include "solvers/multilevel/venue.hpp"

#include <cmath>
#include <utility>

#include "parallel/shards.hpp"

namespace cosink {
namespace {

/// In the softmin's operations: what a step's dozen collectives take for each doubling of the
/// ranks, at some 20 µs each, and the vector arithmetic for one atom.
constexpr double work_of_the_collectives = 0x1p23;
constexpr double work_for_an_atom = 7000;

/// Checkpoints hold even shards of a lone level's state, so its atoms must be sharded so too.
bool suits_one_rank(const Runtime& runtime, const SemiDual& dual) {
  const auto& comm = runtime.comm;
  if (comm.size() == 1 || !runtime.ranks_are_alike) return false;
  const auto rows = static_cast<double>(dual.source_atoms);
  const auto columns = static_cast<double>(dual.target_atoms);
  const double work = rows * columns * static_cast<double>(dual.source.dimension() + 12) +
                      (rows + columns) * work_for_an_atom;
  if (work > work_of_the_collectives * std::log2(comm.size())) return false;
  const auto is_even = [&](const Measure& shard, Index total) {
    return std::cmp_equal(shard.size(), even_share(total, comm.rank(), comm.size()).count);
  };
  return !comm.any(!is_even(dual.source, dual.source_atoms) ||
                   !is_even(dual.target, dual.target_atoms));
}

template <class T>
std::vector<T> own_rows(const Communicator& comm, const std::vector<T>& whole, std::size_t width) {
  const auto own = even_share(static_cast<Index>(whole.size() / width), comm.rank(), comm.size());
  return {whole.data() + own.first * width, whole.data() + (own.first + own.count) * width};
}

/// For arrays that are whole on every rank, where another run may hold shards.
class WholeArrays final : public Archive {
 public:
  WholeArrays(Archive& outer, const Communicator& comm) : outer_(outer), comm_(comm) {}

  bool loading() const override { return outer_.loading(); }
  bool same_ranks() const override { return outer_.same_ranks(); }
  bool has(const std::string& name) const override { return outer_.has(name); }
  void shared(const std::string& name, std::vector<double>& values) override {
    outer_.shared(name, values);
  }
  void shared(const std::string& name, std::vector<Index>& values) override {
    outer_.shared(name, values);
  }
  void sharded(const std::string& name, std::vector<double>& values, std::size_t width) override {
    auto own = own_rows(comm_, values, width);
    outer_.sharded(name, own, width);
    if (loading()) values = comm_.gather_all(own);
  }
  void sharded(const std::string& name, std::vector<Index>& values) override {
    auto own = own_rows(comm_, values, 1);
    outer_.sharded(name, own);
    if (loading()) values = comm_.gather_all(own);
  }

 private:
  Archive& outer_;
  const Communicator& comm_;
};

std::unique_ptr<SemiDual> merged_dual(Runtime& runtime, const SemiDual& dual,
                                      const DistinctSides& distinct) {
  const auto& [source, target] = distinct;
  if (!source && !target) return nullptr;
  return std::make_unique<SemiDual>(runtime, source ? source->atoms() : dual.source,
                                    target ? target->atoms() : dual.target, dual.problem);
}

}  // namespace

struct Venue::Alone {
  Runtime runtime;
  Measure source;
  Measure target;
  SemiDual dual;

  Alone(const Runtime& all, const SemiDual& shared)
      : runtime(all.alone()),
        source(gathered(all.comm, shared.source)),
        target(shared.symmetric() ? Measure{} : gathered(all.comm, shared.target)),
        dual(runtime, source, shared.symmetric() ? source : target, shared.problem) {}
};

Venue::Venue(Runtime& runtime, SemiDual& shared, DistinctSides distinct)
    : runtime_(runtime),
      distinct_(std::move(distinct)),
      merged_(merged_dual(runtime, shared, distinct_)),
      shared_(merged_ ? *merged_ : shared),
      alone_(suits_one_rank(runtime, shared_) ? std::make_unique<Alone>(runtime, shared_)
                                              : nullptr) {}

Venue::~Venue() = default;

Runtime& Venue::runtime() { return alone_ ? alone_->runtime : runtime_; }
SemiDual& Venue::dual() { return alone_ ? alone_->dual : shared_; }

std::vector<double> Venue::brought(std::vector<double> shard) const {
  if (distinct_[1]) shard = distinct_[1]->at_atoms(shard);
  return alone_ ? runtime_.comm.gather_all(shard) : std::move(shard);
}

std::vector<double> Venue::shard_of(Side side, std::vector<double> values) const {
  if (alone_) values = own_rows(runtime_.comm, values, 1);
  const auto& distinct = distinct_.at(static_cast<std::size_t>(side));
  return distinct ? distinct->at_points(values) : std::move(values);
}

Iterate Venue::shard_of(Iterate iterate) const {
  iterate.at_source = shard_of(Side::source, std::move(iterate.at_source));
  for (auto* values : {&iterate.g, &iterate.at_target, &iterate.next})
    *values = shard_of(Side::target, std::move(*values));
  return iterate;
}

void Venue::run(const std::function<void()>& work) const {
  alone_ ? runtime_.comm.together(work) : work();
}

void Venue::archive(Archive& archive, const std::function<void(Archive&)>& list) const {
  WholeArrays whole(archive, runtime_.comm);
  list(alone_ ? whole : archive);
}

}  // namespace cosink
