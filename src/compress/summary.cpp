#include "compress/summary.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>

#include "compress/local.hpp"
#include "compress/local/monomials.hpp"
#include "compress/merge_equal.hpp"
#include "core/random.hpp"
#include "cosink/errors.hpp"
#include "parallel/shards.hpp"

namespace cosink {
namespace {

/// With shares of the mass so far, half a share would give all parts together the noise of one
/// compression of the whole. This gives them 1.3 times as much, and reads a twentieth faster.
constexpr double allowance_of_a_part = 0.3;

/// The atoms for a part of a stream. Compression noise has a variance of about mass² · atoms^−γ and
/// is independent between parts, so light parts can do with few atoms.
std::size_t atoms_for_part(Index atoms, double share_of_mass, std::size_t dimension) {
  const auto degree = Monomials::choose(dimension, atoms).degree;
  const double gamma = 1 + 2.0 * (degree + 1) / static_cast<double>(dimension);
  const double fraction =
      std::max(std::pow(allowance_of_a_part * share_of_mass, 1 / gamma), 1.0 / 32);
  const auto least = std::max<Index>(256, 2 * static_cast<Index>(dimension + 2));
  return std::min(atoms,
                  std::max<Index>(least, std::lround(fraction * static_cast<double>(atoms))));
}

}  // namespace

Summary::Summary(std::size_t dimension, std::optional<Index> atoms, std::uint64_t seed)
    : atoms_(atoms), seed_(seed), tiers_{Measure::of_dimension(dimension)} {}

std::size_t Summary::tier_capacity() const {
  constexpr auto unlimited = std::numeric_limits<Index>::max() / 4;
  return 4 * std::min(atoms_.value_or(unlimited), unlimited);
}

void Summary::add(const Measure& block, const Communicator& comm) {
  others_mass_ = comm.sum(mass_) - mass_;
  for (std::size_t first = 0; first < block.size();) {
    if (tiers_[0].size() >= tier_capacity()) make_room();
    const auto room = std::min(tier_capacity() - tiers_[0].size(), block.size() - first);
    const auto weights = std::span(block.weights).subspan(first, room);
    const auto run =
        static_cast<std::size_t>(std::find(weights.begin(), weights.end(), 0.0) - weights.begin());
    if (tiers_[0].size() + run > tiers_[0].weights.capacity())
      tiers_[0].reserve(std::min(tier_capacity(), 4 * (tiers_[0].size() + run)));
    tiers_[0].append(block, first, run);
    points_ += static_cast<double>(run);
    mass_ += std::reduce(weights.begin(), weights.begin() + static_cast<std::ptrdiff_t>(run));
    first += run < room ? run + 1 : run;
  }
  weight_norm_ = std::hypot(weight_norm_, norm_of(block.weights, block.mass()));
}

void Summary::trim() {
  for (auto& tier : tiers_) tier = Measure(tier);
}

void Summary::make_room() {
  // Merging equal points is worth its time only while it may keep the summary exact.
  if (tiers_.size() == 1) merge_equal_points(tiers_[0]);
  if (2 * tiers_[0].size() > tier_capacity()) promote(0);
}

Measure Summary::reduced_tier(std::size_t tier, double total_mass, Loss& loss) const {
  const auto& full = tiers_[tier];
  const auto atoms = atoms_for_part(*atoms_, full.mass() / total_mass, full.dimension());
  return compress_locally(full, atoms, subseed(subseed(seed_, tier + 1), full.rows.back()), &loss);
}

void Summary::promote(std::size_t tier) {
  const auto reduced = reduced_tier(tier, mass_ + others_mass_, loss_);
  tiers_[tier].clear();
  if (tier + 1 == tiers_.size()) tiers_.push_back(Measure::of_dimension(reduced.dimension()));
  if (tiers_[tier + 1].size() + reduced.size() > tier_capacity()) promote(tier + 1);
  tiers_[tier + 1].reserve(tier_capacity());
  tiers_[tier + 1].append(reduced);
}

Digest Summary::digest(const Communicator& comm) const {
  const auto scope = comm.meter().time(&Timings::compression);
  const double mass = comm.sum(mass_);
  if (!std::isnormal(mass)) throw InputError("the weights' sum is 0 or out of range: rescale them");
  Digest digest{.points = static_cast<Index>(comm.sum(points_)),
                .effective_points = 1 / comm.sum(std::pow(weight_norm_ / mass, 2)),
                .exact = !comm.any(tiers_.size() > 1),
                .mass = mass};

  auto loss = loss_;
  auto all = Measure::of_dimension(tiers_[0].dimension());
  for (std::size_t tier = 0; tier < tiers_.size(); ++tier) {
    // Copying the well-filled lower tiers would be the peak of a long run's memory.
    const bool bulky = tier + 1 < tiers_.size() && 2 * tiers_[tier].size() > tier_capacity();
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
  auto tiers = comm.max(Index{std::ssize(tiers_)});
  archive.scalar(name + "/tiers", tiers);
  tiers_.resize(tiers, Measure::of_dimension(tiers_[0].dimension()));
  for (Index tier = 0; tier < tiers; ++tier)
    archive.measure(name + "/tier" + std::to_string(tier), tiers_[tier]);
  while (tiers_.size() > 1 && tiers_.back().empty()) tiers_.pop_back();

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
}

}  // namespace cosink
