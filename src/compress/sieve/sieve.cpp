#include "compress/sieve/sieve.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "compress/local/leaf_order.hpp"
#include "core/random.hpp"
#include "core/threads.hpp"

namespace cosink {
namespace {

/// For each moment. With far fewer, the weights that match them would often be negative, and each
/// leaf's part of a block would be too small to be quick.
constexpr std::size_t room_a_moment = 24;
constexpr std::size_t founders_a_moment = 4;
/// In the summary's atoms, on all ranks.
constexpr double room_of_a_sieve = 2;
constexpr std::size_t least_leaves = 32;
constexpr std::size_t most_leaves = 4096;
/// Of the points so far, with that much room. In 5-D the epochs then add about the variance of
/// the summary's last compression. Less room has wider leaves and fewer points, so it counts twice.
constexpr double longest_epoch = 0.6;
/// In the sieve's room. A shorter epoch saves less than it costs.
constexpr double shortest_epoch = 3;
/// Likewise a block with fewer points than this a leaf, or of which more passes.
constexpr std::size_t least_points_a_leaf = 2;
constexpr double most_passing_share = 0.6;
constexpr std::size_t leaves_of_a_task = 16;

/// Calls `task(leaf, table)` for each leaf, on all threads.
void for_each_leaf(std::size_t leaves, const MomentTable& blank, const auto& task) {
  for_each_on_threads(leaves / leaves_of_a_task, [&](std::size_t k) {
    auto table = blank;
    for (auto leaf = k * leaves_of_a_task; leaf < (k + 1) * leaves_of_a_task; ++leaf)
      task(leaf, table);
  });
}

}  // namespace

Sieve::Sieve(std::size_t dimension, Index atoms, double share, std::uint64_t seed)
    : monomials_(Monomials::choose(dimension, atoms)),
      seed_(seed),
      room_of_a_leaf_(room_a_moment * monomials_.count()),
      sample_(Measure::of_dimension(dimension)) {
  const double all_room = room_of_a_sieve * static_cast<double>(atoms);
  leaves_ = std::bit_floor(static_cast<std::size_t>(
      std::min<double>(share * all_room / static_cast<double>(room_of_a_leaf_), most_leaves)));
  // In many dimensions a point's cost is that of its coordinates, and little would be saved.
  if (leaves_ < least_leaves || monomials_.degree < 2) leaves_ = 0;
  epoch_share_ = longest_epoch * std::pow(static_cast<double>(room()) / all_room, 2);
}

double Sieve::most_points(Index atoms) {
  return room_of_a_sieve * static_cast<double>(atoms) * (room_a_moment + founders_a_moment) /
         room_a_moment;
}

std::size_t Sieve::sample_size() const { return leaves_ * founders_a_moment * monomials_.count(); }

std::optional<Measure> Sieve::sift(const Measure& block, double earlier, Loss& loss) {
  if (points_left_ <= 0) {
    if (leaves_ == 0 || epoch_share_ * earlier < shortest_epoch * static_cast<double>(room()))
      return std::nullopt;
    points_left_ = epoch_share_ * earlier;
    ++epochs_;
  }
  std::optional<Measure> passing;
  if (!tree_) {
    const auto taken = std::min(block.size(), sample_size() - sample_.size());
    for (std::size_t i = 0; i < taken; ++i) {
      if (has_weight(block.weights[i]))
        sample_.push_back(block.points[i], block.weights[i], block.rows[i]);
    }
    passing = Measure::of_dimension(block.dimension());
    passing->append(block, taken, block.size() - taken);
    if (sample_.size() == sample_size()) {
      grow_tree();
      auto of_sample = distribute(sample_);
      passing = distribute(*passing);
      passing->append(of_sample);
    }
  } else if (!resting_ && block.size() >= least_points_a_leaf * leaves_) {
    passing = distribute(block);
    resting_ = static_cast<double>(passing->size()) >
               most_passing_share * static_cast<double>(block.size());
  }
  points_left_ -= static_cast<double>(block.size());
  if (points_left_ > 0) return passing;

  auto all = held(loss);
  all.append(passing ? *passing : block);
  resting_ = false;
  sample_.clear();
  tree_.reset();
  reservoirs_.clear();
  return all;
}

void Sieve::grow_tree() {
  tree_.emplace(sample_, std::countr_zero(leaves_));
  reservoirs_.assign(leaves_, {sample_.dimension(), monomials_.count(), room_of_a_leaf_});
}

/// Returns those that no leaf takes.
Measure Sieve::distribute(const Measure& points) {
  // The founders are fenced, so their boxes keep later strays out.
  const bool founding = &points == &sample_;
  const LeafOrder order(points, *tree_, founding);
  const Reservoir::Arrivals arrivals{points, order.equal_weights};
  const auto seed = subseed(seed_, static_cast<std::uint64_t>(epochs_));
  std::vector<std::vector<std::size_t>> refused(leaves_ / leaves_of_a_task);
  for_each_leaf(
      leaves_, {monomials_, points.dimension(), founding ? room_of_a_leaf_ : Reservoir::batch_size},
      [&](std::size_t leaf, MomentTable& table) {
        const auto members = order.of({leaf, leaf + 1});
        auto& reservoir = reservoirs_[leaf];
        const auto later = founding ? reservoir.found(points, members, table) : std::span(members);
        reservoir.add(arrivals, later, seed ^ leaf << 48U, table, refused[leaf / leaves_of_a_task]);
      });
  auto passing = order.of_strays();
  for (const auto& members : refused) passing.insert(passing.end(), members.begin(), members.end());
  return points.select(passing);
}

Measure Sieve::held(Loss& loss) const {
  if (!tree_) return sample_;
  std::vector<Reservoir::Reweighted> leaves(leaves_);
  for_each_leaf(leaves_, {monomials_, sample_.dimension(), room_of_a_leaf_},
                [&](std::size_t leaf, MomentTable& table) {
                  leaves[leaf] = reservoirs_[leaf].reweighted(table);
                });
  auto all = Measure::of_dimension(sample_.dimension());
  all.reserve(room());
  for (const auto& leaf : leaves) {
    all.append(leaf.points);
    loss.add(leaf.radius, leaf.reweighting);
    // A mean that is missed moves the value by the potential's slope, which the whole cloud sets.
    if (leaf.mismatch > 0) loss.add(tree_->radius(), {leaf.mismatch, leaf.mismatch});
  }
  return all;
}

Measure Sieve::archive(Archive& archive, const std::string& name, Loss& loss) {
  auto points = Measure::of_dimension(sample_.dimension());
  if (!archive.has(name + "/epoch")) return points;
  Loss own_loss;
  if (!archive.loading()) points = held(own_loss);
  archive.measure(name + "/held", points);
  own_loss.archive(archive, name + "/loss");
  if (!archive.same_ranks()) {
    loss.add(own_loss);
    return points;
  }

  std::vector epoch{epochs_, points_left_, resting_ ? 1.0 : 0.0};
  std::vector<double> states;
  std::vector<Index> sizes;
  std::vector<double> own_weights;
  for (const auto& reservoir : reservoirs_) {
    reservoir.save(states);
    const auto& weights = reservoir.sample().weights;
    sizes.push_back(std::ssize(weights));
    own_weights.insert(own_weights.end(), weights.begin(), weights.end());
  }
  archive.sharded(name + "/epoch", epoch, epoch.size());
  archive.measure(name + "/sample", sample_);
  archive.sharded(name + "/states", states, 1);
  archive.sharded(name + "/sizes", sizes);
  archive.sharded(name + "/own_weights", own_weights, 1);
  epochs_ = epoch.at(0);
  points_left_ = epoch.at(1);
  resting_ = epoch.at(2) != 0;
  if (archive.loading() && !sizes.empty()) {
    grow_tree();
    points.weights = own_weights;
    const auto width = reservoirs_.front().state_size();
    for (std::size_t leaf = 0, first = 0; leaf < leaves_; first += sizes.at(leaf++)) {
      auto sample = Measure::of_dimension(points.dimension());
      sample.append(points, first, sizes.at(leaf));
      reservoirs_[leaf].load(std::span(states).subspan(leaf * width, width), std::move(sample));
    }
  }
  return Measure::of_dimension(points.dimension());
}

}  // namespace cosink
