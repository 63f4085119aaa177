#include "solvers/sparse/visitors.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "core/threads.hpp"
#include "cosink/errors.hpp"
#include "geometry/split.hpp"
#include "softmin/frame.hpp"

namespace cosink {
namespace {

/// A region's partners and their surroundings mostly fit in a few times a rank's share, and so come
/// in one turn. That may hold three shares, or as many numbers for each own atom as a third of its
/// part of the pool. A turn of fewer numbers than the last would save nothing.
constexpr std::size_t least_shares_in_a_turn = 3;
constexpr std::size_t numbers_for_an_own_atom = 60;
constexpr std::size_t numbers_beside_a_point = 7;
constexpr std::size_t least_coordinates_in_a_turn = 1U << 16U;

/// Every rank tries every ball, so their number is bounded. Smaller balls invite fewer atoms.
constexpr std::size_t most_balls = 1U << 17U;
constexpr std::size_t least_balls_of_a_rank = 16;
constexpr std::size_t atoms_for_a_ball = 32;

std::size_t atoms_in_a_turn(std::size_t shares, const SortedSide& side) {
  const std::size_t share = side.places().total() / side.places().comm().size() + 1;
  return std::max(shares * share, least_coordinates_in_a_turn / side.points.dimension);
}

/// A row for each ball: its radius, the depth below the best score that counts, and its centre.
/// The widest is always cut next, since one ball around a few strays would invite every atom.
Points balls_around(const Seekers& seekers, std::size_t most, double eps, const Metric& cost) {
  std::vector<std::size_t> order(seekers.points.size());
  std::iota(order.begin(), order.end(), 0);
  auto spare = order;
  struct Group {
    std::span<std::size_t> members;
    Region region;
    bool operator<(const Group& other) const { return region.radius < other.region.radius; }
  };
  std::vector<Group> groups;
  const auto add = [&](std::span<std::size_t> members, bool may_be_cut) {
    if (members.empty()) return;
    groups.push_back({members, may_be_cut ? survey_all(seekers.points, {}, members) : Region{}});
    std::push_heap(groups.begin(), groups.end());
  };
  add(order, true);
  while (!groups.empty() && groups.size() < most && groups.front().region.radius > 0) {
    std::pop_heap(groups.begin(), groups.end());
    const auto [members, region] = groups.back();
    groups.pop_back();
    const auto below = partition(seekers.points, region, members, spare);
    add(members.first(below), below < members.size());
    add(members.subspan(below), below > 0);
  }

  Points balls{.dimension = 2 + seekers.points.dimension()};
  for (const auto& group : groups) {
    Points members{.dimension = seekers.points.dimension()};
    double reach = 0;
    for (const auto i : group.members) {
      members.append(seekers.points.slice(i, 1));
      reach = std::max(reach, seekers.reaches[i]);
    }
    const auto [centre, radius] = ball_around(members, cost);
    balls.coordinates.push_back(radius);
    balls.coordinates.push_back(eps * reach);
    balls.coordinates.insert(balls.coordinates.end(), centre.begin(), centre.end());
  }
  return balls;
}

}  // namespace

Visitors::Visitors(const SortedSide& atoms, const Metric& cost)
    : atoms_(atoms),
      comm_(atoms.places().comm()),
      cost_(cost),
      most_in_a_turn_(atoms_in_a_turn(
          std::max(least_shares_in_a_turn,
                   numbers_for_an_own_atom / (atoms.points.dimension + numbers_beside_a_point)),
          atoms)) {}

std::shared_ptr<const Halo> Visitors::invite(std::span<const double> heights, double eps,
                                             const Seekers& seekers) {
  const auto& places = atoms_.places();
  const bool all =
      std::cmp_less_equal(places.total(), atoms_in_a_turn(least_shares_in_a_turn, atoms_)) ||
      atoms_.points.dimension > PartnerTree::most_slanted_dimensions;
  if (all && invited_) return invited_;
  present_.reset();
  invited_ = all ? std::make_shared<Halo>(places)
                 : std::make_shared<Halo>(places, places_within_reach(heights, eps, seekers));
  const auto most = comm_.max(static_cast<Index>(invited_->size()));
  if (most > std::numeric_limits<std::uint32_t>::max())
    throw InputError("one rank's points have over 2^32 possible partners: lower --atoms");
  turns_ = std::max<std::size_t>(1, (most + most_in_a_turn_ - 1) / most_in_a_turn_);
  return invited_;
}

/// Each rank goes round from its own place, so that they do not all ask one rank at once.
bool Visitors::bring(std::size_t turn) {
  if (std::exchange(present_, turn) == turn) return false;
  const auto dimension = atoms_.points.dimension;
  if (invited_->is_identity()) {
    points_ = atoms_.points;
    return true;
  }
  const auto& rows = invited_->rows();
  const auto own_turns = (rows.size() + most_in_a_turn_ - 1) / most_in_a_turn_;
  std::size_t end = first_ = 0;
  if (turn + own_turns >= turns_) {
    const auto part = (turn + own_turns * comm_.rank() / comm_.size()) % own_turns;
    first_ = rows.size() * part / own_turns;
    end = rows.size() * (part + 1) / own_turns;
  }
  const Halo part(atoms_.places(), {rows.data() + first_, rows.data() + end});
  copies_ = {};
  copies_ = {dimension, part.fetch<double>(atoms_.points.coordinates, dimension)};
  points_ = copies_;
  return true;
}

/// A row for each ball: the best score that its centre has on any rank, and that atom's point.
Points Visitors::best_partners_of(PointsView balls) const {
  std::vector<Partner> own(balls.size(), {-std::numeric_limits<double>::infinity()});
  if (tree_)
    for_each_on_threads(own.size(), [&](std::size_t b) {
      tree_->search(balls[b].subspan(2), {&own[b], 1});
    });
  std::vector<double> scores(own.size());
  for (std::size_t b = 0; b < own.size(); ++b) scores[b] = own[b].score;
  comm_.reduce(scores, Reduction::max);
  std::vector<Index> winners(own.size());
  for (std::size_t b = 0; b < own.size(); ++b)
    winners[b] = tree_ && own[b].score == scores[b] ? comm_.rank() : -1;
  comm_.reduce(winners, Reduction::max);
  auto best = Points::zeros(own.size(), 1 + atoms_.points.dimension);
  for (std::size_t b = 0; b < own.size(); ++b) {
    if (winners[b] != comm_.rank()) continue;
    best[b][0] = scores[b];
    std::ranges::copy(atoms_.points[own[b].row], &best[b][1]);
  }
  comm_.reduce(best.coordinates, Reduction::sum);
  return best;
}

/// Every rank describes its seekers as balls, and every owner says which of its atoms could matter
/// anywhere in those.
std::vector<Index> Visitors::places_within_reach(std::span<const double> heights, double eps,
                                                 const Seekers& seekers) {
  const auto& places = atoms_.places();
  if (!tree_ && atoms_.size() > 0) tree_.emplace(atoms_.points, cost_);
  if (tree_) tree_->set_heights(heights);
  const auto in_all =
      std::min(most_balls, places.total() / std::max<std::size_t>(atoms_for_a_ball, comm_.size()));
  const auto own_balls =
      balls_around(seekers, std::max(least_balls_of_a_rank, in_all / comm_.size()), eps, cost_);
  const Sharding senders(comm_, own_balls.size());
  const Points balls{own_balls.dimension, comm_.gather_all(own_balls.coordinates)};
  const auto best = best_partners_of(balls);

  std::vector<std::vector<Index>> offers(comm_.size());
  for_each_on_threads(tree_ ? offers.size() : 0, [&](std::size_t rank) {
    std::vector<bool> needed(atoms_.size() / PartnerTree::leaf_size + 1);
    std::vector<std::size_t> leaves;
    for (auto b = senders.first_of(rank); b < senders.first_of(rank + 1); ++b) {
      tree_->leaves_near(balls[b].subspan(2), balls[b][0], best[b].subspan(1),
                         best[b][0] - balls[b][1], leaves);
      for (const auto leaf : leaves) needed[leaf] = true;
    }
    for (std::size_t k = 0; k < atoms_.size(); ++k) {
      if (needed[k / PartnerTree::leaf_size])
        offers[rank].push_back(places.own_first() + static_cast<Index>(tree_->order()[k]));
    }
  });
  std::vector<Index> outgoing;
  std::vector<Index> counts;
  for (const auto& offer : offers) {
    outgoing.insert(outgoing.end(), offer.begin(), offer.end());
    counts.push_back(std::ssize(offer));
  }
  auto wanted = comm_.exchange(outgoing, counts);
  std::ranges::copy_if(seekers.acquaintances, std::back_inserter(wanted),
                       [](Index place) { return place >= 0; });
  return wanted;
}

}  // namespace cosink
