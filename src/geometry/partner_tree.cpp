#include "geometry/partner_tree.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "core/vectorised.hpp"
#include "geometry/cost.hpp"

namespace cosink {
namespace {

constexpr std::size_t leaf_size = 64;
constexpr double unbounded = std::numeric_limits<double>::infinity();
using LeafScores = std::array<double, leaf_size>;

COSINK_VECTORISED LeafScores score_leaf(std::span<const double> leaf, std::span<const double> x,
                                        Cost cost) {
  LeafScores sums{};
  with_rule(cost, [&](auto rule) {
    for (std::size_t k = 0; k < x.size(); ++k) {
      const auto column = leaf.subspan((k + 1) * leaf_size, leaf_size);
      for (std::size_t j = 0; j < leaf_size; ++j)
        sums[j] = rule.add_axis(sums[j], x[k] - column[j]);
    }
    for (std::size_t j = 0; j < leaf_size; ++j) sums[j] = leaf[j] - rule.finish(sums[j]);
  });
  return sums;
}

}  // namespace

/// The best partners so far, as a heap with the worst of them in front.
class PartnerTree::Shortlist {
 public:
  explicit Shortlist(std::span<Partner> places) : places_(places) {}

  bool admits(double score) const { return taken_ < places_.size() || score > places_[0].score; }

  void admit(Partner partner) {
    const auto better = [](const Partner& a, const Partner& b) { return a.score > b.score; };
    if (taken_ == places_.size()) {
      std::pop_heap(places_.begin(), places_.end(), better);
      --taken_;
    }
    places_[taken_++] = partner;
    std::push_heap(places_.begin(), places_.first(taken_).end(), better);
  }

 private:
  std::span<Partner> places_;
  std::size_t taken_ = 0;
};

PartnerTree::PartnerTree(PointsView points, std::span<const double> heights, Cost cost)
    : cost_(cost),
      tree_(points, leaf_size),
      leaves_(Points::zeros((points.size() + leaf_size - 1) / leaf_size,
                            (points.dimension() + 1) * leaf_size)) {
  const auto& rows = tree_.order();
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const auto lane = leaves_[i / leaf_size].subspan(i % leaf_size);
    lane[0] = heights[rows[i]];
    for (std::size_t k = 0; k < points.dimension(); ++k)
      lane[(k + 1) * leaf_size] = points[rows[i]][k];
  }
  for (const auto& node : tree_.nodes()) {
    auto& cell = cells_.emplace_back(Cell{-unbounded, std::vector(points.dimension(), unbounded),
                                          std::vector(points.dimension(), -unbounded)});
    for (const auto row : tree_.members(node)) {
      cell.highest = std::max(cell.highest, heights[row]);
      for (std::size_t k = 0; k < points.dimension(); ++k) {
        cell.low[k] = std::min(cell.low[k], points[row][k]);
        cell.high[k] = std::max(cell.high[k], points[row][k]);
      }
    }
  }
}

void PartnerTree::search(std::span<const double> x, std::span<Partner> best) const {
  Shortlist shortlist(best);
  descend(0, x, shortlist);
}

double PartnerTree::best_possible(const Cell& cell, std::span<const double> x) const {
  return with_rule(cost_, [&](auto rule) {
    double sum = 0;
    for (std::size_t k = 0; k < x.size(); ++k)
      sum = rule.add_axis(sum, x[k] - std::min(std::max(x[k], cell.low[k]), cell.high[k]));
    return cell.highest - rule.finish(sum);
  });
}

void PartnerTree::descend(std::size_t index, std::span<const double> x,
                          Shortlist& shortlist) const {
  const auto& cell = tree_.nodes()[index];
  if (cell.count <= leaf_size) {
    const auto scores = score_leaf(leaves_[cell.first / leaf_size], x, cost_);
    for (std::size_t j = 0; j < cell.count; ++j) {
      if (shortlist.admits(scores[j]))
        shortlist.admit({scores[j], static_cast<Index>(tree_.order()[cell.first + j])});
    }
    return;
  }
  std::pair likely{best_possible(cells_[index + 1], x), index + 1};
  std::pair unlikely{best_possible(cells_[cell.upper_half], x), cell.upper_half};
  if (likely < unlikely) std::swap(likely, unlikely);
  if (shortlist.admits(likely.first)) descend(likely.second, x, shortlist);
  if (shortlist.admits(unlikely.first)) descend(unlikely.second, x, shortlist);
}

}  // namespace cosink
