#include "compress/summary.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>
#include <utility>

#include "compress/local.hpp"
#include "compress/local/leaf_order.hpp"
#include "compress/merge_equal.hpp"
#include "core/random.hpp"
#include "cosink/errors.hpp"
#include "parallel/shards.hpp"

namespace cosink {
namespace {

/// With shares of the mass so far, half a share would give all parts together the noise of one
/// compression of the whole. This gives them 1.3 times as much, and reads a twentieth faster.
constexpr double allowance_of_a_part = 0.3;

/// Each rank compresses its own part of a tier, which needs more atoms in all than the whole would.
/// Beyond the first factor they are compressed again together, to the second, where the added noise
/// is a fraction of the first compression's.
constexpr double excess_allowed = 1.8;
constexpr double excess_kept = 1.5;

/// More ranks get more room, since a rank's part would be too small to compress, and every round
/// would wait for an exchange among all.
constexpr int ranks_sharing_a_tier = 16;

Index tier_capacity(std::optional<Index> atoms, int ranks = 1) {
  const Index buffers = 4 * (1 + Index{ranks - 1} / ranks_sharing_a_tier);
  const Index unlimited = std::numeric_limits<Index>::max() / buffers;
  return buffers * std::min(atoms.value_or(unlimited), unlimited);
}

Sieve sieve_of(std::size_t dimension, Index atoms, int ranks, std::uint64_t seed) {
  const auto tiers =
      static_cast<double>(tier_capacity(1, ranks)) / static_cast<double>(tier_capacity(1));
  return {dimension, atoms, tiers / ranks, seed};
}

/// This rank's share of `room`, in proportion to what it has `waiting` of all that do.
Index share_of_room(Index room, Index waiting, Index all, const Communicator& comm) {
  const Index before = comm.sum_before(waiting);
  const auto up_to = [&](Index count) {
    return static_cast<Index>(static_cast<long double>(count) * room / all);
  };
  return up_to(before + waiting) - up_to(before);
}

/// The atoms for a part of a stream. Compression noise has a variance of about mass² · atoms^−γ and
/// is independent between parts, so light parts can do with few atoms.
std::size_t atoms_for_part(Index atoms, double share_of_mass, std::size_t dimension) {
  const double gamma = decay_of_compression_noise(dimension, atoms);
  const double fraction =
      std::max(std::pow(allowance_of_a_part * share_of_mass, 1 / gamma), 1.0 / 32);
  const auto least = std::max<Index>(256, 2 * static_cast<Index>(dimension + 2));
  return std::min(atoms,
                  std::max<Index>(least, std::lround(fraction * static_cast<double>(atoms))));
}

}  // namespace

Summary::Summary(std::size_t dimension, std::optional<Index> atoms, std::uint64_t seed)
    : atoms_(atoms), seed_(seed), tiers_{Measure::of_dimension(dimension)} {}

double Summary::most_points(double points, Index atoms, int ranks) {
  const auto capacity = static_cast<double>(tier_capacity(atoms, ranks));
  double held = std::min(points, capacity);
  for (double left = points; left > capacity;) {
    left = std::floor(left / capacity) * static_cast<double>(atoms);
    held += std::min(left, capacity) * (ranks > 1 ? excess_allowed : 1);
    // The later parts of a long stream keep far fewer atoms than the first.
    left /= 3;
  }
  if (points > 2 * capacity)
    held += Sieve::most_points(atoms) * capacity / static_cast<double>(tier_capacity(atoms));
  return std::min(points, held);
}

Sieve& Summary::sieve_for(const Communicator& comm) {
  if (!sieve_)
    sieve_ = sieve_of(tiers_[0].dimension(), *atoms_, comm.size(), subseed(~seed_, comm.rank()));
  return *sieve_;
}

void Summary::add(const Measure& block, const Communicator& comm) {
  const bool may_sift = tiers_.size() > 1 && sieve_for(comm).room() > 0;
  const auto sifted = may_sift ? sieve_->sift(block, comm.sum(points_), loss_) : std::nullopt;
  const auto size = static_cast<double>(block.size());
  const bool equal = are_equal(block.weights) && block.weights[0] > 0;
  points_ += equal ? size : size - static_cast<double>(std::ranges::count(block.weights, 0.0));
  weight_norm_ = std::hypot(weight_norm_, equal ? block.weights[0] * std::sqrt(size)
                                                : norm_of(block.weights, block.mass()));
  add_to_tiers(sifted ? *sifted : block, comm);
}

void Summary::add_to_tiers(const Measure& block, const Communicator& comm) {
  const Index capacity = tier_capacity(atoms_, comm.size());
  arrivals_.clear();
  for (const auto& tier : tiers_) arrivals_.push_back({tier.size()});
  Index waiting = std::ssize(block.weights) - std::ranges::count(block.weights, 0.0);
  std::size_t first = 0;
  for (Index all = comm.sum(waiting); all > 0;) {
    if (counts_[0] >= capacity) make_room(capacity, comm);
    const Index room = std::min(capacity - counts_[0], all);
    const Index own = room == all ? waiting : share_of_room(room, waiting, all, comm);
    first = fill(block, first, own, capacity / comm.size());
    counts_[0] += room;
    waiting -= own;
    all -= room;
  }
  if (comm.size() > 1) thin_arrivals(comm);
}

/// Takes `count` points of positive weight from `first` on, and returns where it has stopped.
std::size_t Summary::fill(const Measure& block, std::size_t first, Index count, Index capacity) {
  while (count > 0) {
    const auto weights = std::span(block.weights).subspan(first, count);
    const auto run = std::find(weights.begin(), weights.end(), 0.0) - weights.begin();
    const Index size = std::ssize(tiers_[0].weights) + run;
    if (std::cmp_greater(size, tiers_[0].weights.capacity()))
      tiers_[0].reserve(size > capacity ? size + size / 2 : std::min(capacity, 4 * size));
    tiers_[0].append(block, first, run);
    mass_ += std::reduce(weights.begin(), weights.begin() + run);
    first += run < count ? run + 1 : run;
    count -= run;
  }
  return first;
}

void Summary::trim() {
  for (auto& tier : tiers_) tier = Measure(tier);
}

void Summary::make_room(Index capacity, const Communicator& comm) {
  // Merging equal points is worth its time only while it may keep the summary exact.
  if (tiers_.size() == 1) {
    merge_equal_points(tiers_[0]);
    counts_[0] = comm.count(tiers_[0].size());
  }
  if (counts_[0] > capacity / 2) promote(0, capacity, comm);
}

Measure Summary::reduced_tier(std::size_t tier, double total_mass, Loss& loss) const {
  const auto& full = tiers_[tier];
  if (full.empty()) return full;
  const auto atoms = atoms_for_part(*atoms_, full.mass() / total_mass, full.dimension());
  return compress_locally(full, atoms, subseed(subseed(seed_, tier + 1), full.rows.back()), &loss);
}

void Summary::promote(std::size_t tier, Index capacity, const Communicator& comm) {
  std::array masses{tiers_[tier].mass(), mass_};
  comm.reduce(masses, Reduction::sum);
  const auto reduced = reduced_tier(tier, masses[1], loss_);
  const auto count =
      static_cast<Index>(atoms_for_part(*atoms_, masses[0] / masses[1], reduced.dimension()));
  tiers_[tier].clear();
  counts_[tier] = 0;
  arrivals_[tier] = {};
  if (tier + 1 == tiers_.size()) {
    tiers_.push_back(Measure::of_dimension(reduced.dimension()));
    counts_.push_back(0);
    arrivals_.emplace_back();
  }
  if (counts_[tier + 1] + count > capacity) promote(tier + 1, capacity, comm);
  tiers_[tier + 1].reserve(capacity / comm.size());
  tiers_[tier + 1].append(reduced);
  counts_[tier + 1] += count;
  arrivals_[tier + 1].count += count;
}

/// Older atoms are left alone, since each compression adds its noise.
void Summary::thin_arrivals(const Communicator& comm) {
  for (std::size_t tier = 1; tier < tiers_.size(); ++tier) {
    const auto first = arrivals_[tier].first;
    const auto count = static_cast<double>(arrivals_[tier].count);
    auto& all = tiers_[tier];
    if (count == 0 || static_cast<double>(comm.count(all.size() - first)) <= excess_allowed * count)
      continue;
    auto arrived = Measure::of_dimension(all.dimension());
    auto kept = arrived;
    arrived.append(all, first, all.size() - first);
    kept.append(all, 0, first);
    const auto seed = subseed(subseed(seed_, tier + 1), static_cast<Index>(comm.sum(points_)));
    kept.append(compress_locally(comm, arrived, std::llround(excess_kept * count), seed, &loss_));
    all = std::move(kept);
  }
}

Digest Summary::digest(const Communicator& comm) const {
  const auto scope = comm.meter().time(&Timings::compression);
  auto loss = loss_;
  auto all = sieve_ ? sieve_->held(loss) : Measure::of_dimension(tiers_[0].dimension());
  const double mass = comm.sum(mass_ + all.mass());
  if (!std::isnormal(mass)) throw InputError("the weights' sum is 0 or out of range: rescale them");
  Digest digest{.points = static_cast<Index>(comm.sum(points_)),
                .effective_points = 1 / comm.sum(std::pow(weight_norm_ / mass, 2)),
                .exact = !comm.any(tiers_.size() > 1),
                .mass = mass};

  auto top = tiers_.size() - 1;
  while (top > 0 && tiers_[top].empty()) --top;
  for (std::size_t tier = 0; tier < tiers_.size(); ++tier) {
    // Copying the well-filled lower tiers would be the peak of a long run's memory.
    const bool bulky = tier < top && std::ssize(tiers_[tier].weights) > tier_capacity(atoms_) / 2;
    bulky ? all.append(reduced_tier(tier, mass, loss)) : all.append(tiers_[tier]);
  }
  if (atoms_ && digest.exact) merge_equal_points(all);
  for (auto& weight : all.weights)
    weight = std::max(weight / mass, std::numeric_limits<double>::min());
  const bool fits = !atoms_ || comm.count(all.size()) <= *atoms_;
  digest.exact = digest.exact && fits;
  digest.loss_in_reading = loss.in_all(comm, mass);
  if (fits) {
    digest.atoms = digest.held = std::make_shared<Measure>(rebalanced(comm, std::move(all)));
  } else {
    Loss last;
    digest.atoms =
        std::make_shared<Measure>(compress_locally(comm, all, *atoms_, subseed(seed_, 0), &last));
    digest.held = std::make_shared<Measure>(std::move(all));
    digest.last_loss = last.in_all(comm, 1);
  }
  digest.size = comm.count(digest.atoms->size());
  return digest;
}

void Summary::archive(Archive& archive, const std::string& name, const Communicator& comm) {
  Index tiers = std::ssize(tiers_);
  archive.scalar(name + "/tiers", tiers);
  tiers_.resize(tiers, Measure::of_dimension(tiers_[0].dimension()));
  for (Index tier = 0; tier < tiers; ++tier)
    archive.measure(name + "/tier" + std::to_string(tier), tiers_[tier]);
  if (archive.has(name + "/counts")) {
    archive.shared(name + "/counts", counts_);
  } else {
    counts_.clear();
    for (const auto& tier : tiers_) counts_.push_back(comm.count(tier.size()));
  }

  if (archive.has(name + "/loss")) {
    loss_.archive(archive, name + "/loss");
  } else {
    // The first release kept no account. Halving a tier loses more than making it did.
    for (std::size_t tier = 1; tier < tiers_.size(); ++tier)
      compress_locally(tiers_[tier], tiers_[tier].size() / 2 + 1, seed_, &loss_);
  }

  // A row for each rank that saved; after a change of ranks this one may get several, or none.
  std::vector tallies{points_, mass_, weight_norm_};
  archive.sharded(name + "/tallies", tallies, 3);
  points_ = mass_ = weight_norm_ = 0;
  for (std::size_t row = 0; row < tallies.size(); row += 3) {
    points_ += tallies[row];
    mass_ += tallies[row + 1];
    weight_norm_ = std::hypot(weight_norm_, tallies[row + 2]);
  }

  if (tiers_.size() == 1) return;
  const auto handed_back = sieve_for(comm).archive(archive, name + "/sieve", loss_);
  if (!archive.same_ranks()) add_to_tiers(handed_back, comm);
}

}  // namespace cosink
