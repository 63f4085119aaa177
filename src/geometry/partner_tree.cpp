#include "geometry/partner_tree.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "core/threads.hpp"
#include "geometry/cost.hpp"

namespace cosink {
namespace {

constexpr double no_score = -std::numeric_limits<double>::infinity();
/// A flat node is given this share of its radius as thickness, so that its box can be inverted.
constexpr double least_thickness = 1e-4;
/// Of the largest term of a bound; far above its rounding.
constexpr double bound_margin = 1e-11;

/// Where entry (k, l ≤ k) of a lower triangle lies.
std::size_t packed_at(std::size_t k, std::size_t l) { return k * (k + 1) / 2 + l; }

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

PartnerTree::PartnerTree(PointsView points, const Metric& cost)
    : cost_(cost),
      slanted_(points.dimension() <= most_slanted_dimensions),
      tree_(points, leaf_size),
      points_{.dimension = points.dimension()},
      heights_(points.size()),
      centres_(Points::zeros(tree_.nodes().size(), points.dimension())),
      boxes_(Points::zeros(centres_.size(),
                           slanted_ ? packed_at(points.dimension(), 0) : points.dimension())),
      widths_(centres_),
      radii_(centres_.size()),
      slopes_(centres_),
      tops_(centres_.size()),
      reaches_(cost.wraps() ? centres_ : Points{}),
      peaks_(cost.wraps() ? centres_.size() : 0) {
  points_.coordinates.reserve(points.coordinates().size());
  for (const auto row : order()) points_.append(points.slice(row, 1));
  for_each_on_threads(tops_.size(), [&](std::size_t node) { fit_box(node); });
}

void PartnerTree::in_box_units(std::size_t node, std::span<double> offset) const {
  const auto box = boxes_[node];
  for (std::size_t k = 0; k < offset.size(); ++k) {
    for (std::size_t l = 0; slanted_ && l < k; ++l) offset[k] -= box[packed_at(k, l)] * offset[l];
    offset[k] /= box[slanted_ ? packed_at(k, k) : k];
  }
}

void PartnerTree::fit_box(std::size_t node) {
  const auto own = points_.view().slice(tree_.nodes()[node].first, tree_.nodes()[node].count);
  const auto count = own.size();
  const auto dimension = own.dimension();
  const auto centre = centres_[node];
  const auto box = boxes_[node];
  const double share = 1 / static_cast<double>(count);
  for (std::size_t j = 0; j < count; ++j) {
    for (std::size_t k = 0; k < dimension; ++k) centre[k] += share * own[j][k];
  }
  double farthest = 0;
  for (std::size_t j = 0; j < count; ++j) {
    farthest = std::max(farthest, squared_distance(own[j], centre));
    for (std::size_t k = 0; k < cost_.periods.size(); ++k)
      reaches_[node][k] = std::max(reaches_[node][k], std::abs(own[j][k] - centre[k]));
    for (std::size_t k = 0; k < dimension; ++k) {
      for (auto l = slanted_ ? 0 : k; l <= k; ++l)
        box[slanted_ ? packed_at(k, l) : k] +=
            share * (own[j][k] - centre[k]) * (own[j][l] - centre[l]);
    }
  }
  radii_[node] = std::sqrt(farthest);

  const double thinnest = std::isnormal(farthest) ? least_thickness * radii_[node] : 1;
  for (std::size_t k = 0; k < dimension; ++k) {
    for (auto l = slanted_ ? 0 : k; l <= k; ++l) {
      double& entry = box[slanted_ ? packed_at(k, l) : k];
      for (std::size_t p = 0; slanted_ && p < l; ++p)
        entry -= box[packed_at(k, p)] * box[packed_at(l, p)];
      entry = l < k ? entry / box[packed_at(l, l)]
                    : std::max(std::sqrt(std::max(entry, 0.0)), thinnest);
    }
  }
  std::vector<double> z(dimension);
  for (std::size_t j = 0; j < count; ++j) {
    for (std::size_t k = 0; k < dimension; ++k) z[k] = own[j][k] - centre[k];
    in_box_units(node, z);
    for (std::size_t k = 0; k < dimension; ++k)
      widths_[node][k] = std::max(widths_[node][k], std::abs(z[k]));
  }
}

void PartnerTree::set_heights(std::span<const double> heights) {
  for (std::size_t j = 0; j < heights_.size(); ++j) heights_[j] = heights[order()[j]];
  for_each_on_threads(tops_.size(), [&](std::size_t node) { fit_plane(node); });
}

/// By least squares. Any plane gives a true bound, and a good one a tight bound.
void PartnerTree::fit_plane(std::size_t node) {
  const auto [first, count, upper_half] = tree_.nodes()[node];
  const auto own = points_.view().slice(first, count);
  const auto heights = std::span(heights_).subspan(first, count);
  const auto centre = std::as_const(centres_)[node];
  const auto box = std::as_const(boxes_)[node];
  const auto slope = slopes_[node];
  const auto dimension = slope.size();
  std::fill(slope.begin(), slope.end(), 0.0);
  for (std::size_t j = 0; j < count; ++j) {
    const double rise = (heights[j] - heights[0]) / static_cast<double>(count);
    for (std::size_t k = 0; k < dimension; ++k) slope[k] += rise * (own[j][k] - centre[k]);
  }
  in_box_units(node, slope);
  for (auto k = dimension; k-- > 0;) {
    for (auto l = k + 1; slanted_ && l < dimension; ++l)
      slope[k] -= box[packed_at(l, k)] * slope[l];
    slope[k] /= box[slanted_ ? packed_at(k, k) : k];
  }
  if (!std::all_of(slope.begin(), slope.end(), [](double x) { return std::isfinite(x); }))
    std::fill(slope.begin(), slope.end(), 0.0);

  // The squared cost's own curvature is known, and so costs the bound nothing.
  const double curvature = is_squared(cost_) ? 1 : 0;
  double top = no_score;
  for (std::size_t j = 0; j < count; ++j) {
    double rest = heights[j];
    for (std::size_t k = 0; k < dimension; ++k) {
      const double offset = own[j][k] - centre[k];
      rest -= (slope[k] + curvature * offset) * offset;
    }
    top = std::max(top, rest);
  }
  tops_[node] = top == no_score ? top : top + bound_margin * std::abs(top);
  if (cost_.wraps()) peaks_[node] = std::ranges::max(heights);
}

/// In open space every cost is convex in y, so it lies above its tangent at the node's centre.
template <class Rule, class Gap>
double PartnerTree::convex_ceiling(Rule rule, std::size_t node, const Gap& gap) const {
  const auto box = boxes_[node];
  const auto dimension = points_.dimension;
  double sum = 0;
  for (std::size_t k = 0; k < dimension; ++k) sum = rule.add_axis(sum, gap(k));
  const double cost = rule.finish(sum);
  const double scale = rule.slope_scale(cost);
  const auto rise = [&](std::size_t k) { return slopes_[node][k] + scale * rule.slope(gap(k)); };
  double gain = 0;
  for (std::size_t l = 0; l < dimension; ++l) {
    double along = slanted_ ? 0 : box[l] * rise(l);
    for (auto k = l; slanted_ && k < dimension; ++k) along += box[packed_at(k, l)] * rise(k);
    gain += widths_[node][l] * std::abs(along);
  }
  return tops_[node] + (1 + bound_margin) * gain - (1 - bound_margin) * cost;
}

double PartnerTree::ceiling(std::size_t node, std::span<const double> x) const {
  return with_rule(cost_, [&](auto rule) {
    const auto centre = centres_[node];
    const auto gap = [&](std::size_t k) { return gap_under(rule, cost_, x[k] - centre[k], k); };
    bool one_image = true;
    double sum = 0;
    for (std::size_t k = 0; rule.wraps && k < x.size(); ++k) {
      const double apart = std::abs(gap(k));
      one_image &= 2 * (apart + reaches_[node][k]) <= cost_.periods[k];
      sum = rule.add_axis(sum, std::max(0.0, apart - reaches_[node][k]));
    }
    // A node that straddles the far side of the box is large or distant, so a plain bound will do.
    return one_image ? convex_ceiling(rule, node, gap)
                     : peaks_[node] - (1 - bound_margin) * rule.finish(sum);
  });
}

double PartnerTree::lever(std::size_t node, std::span<const double> centre, double radius,
                          std::span<const double> best) const {
  if (!cost_.wraps()) return std::sqrt(squared_distance(centres_[node], best)) + radii_[node];
  double squares = 0;
  for (std::size_t k = 0; k < centre.size(); ++k) {
    const double to_node = cost_.nearest(centre[k] - centres_[node][k], k);
    const double to_best = cost_.nearest(centre[k] - best[k], k);
    const bool one_image = 2 * (std::abs(to_node) + reaches_[node][k] + radius) <= cost_.periods[k];
    const double arm =
        one_image ? to_node - to_best : std::abs(to_node) + std::abs(to_best) + radius;
    squares += arm * arm;
  }
  return std::sqrt(squares) + radii_[node];
}

void PartnerTree::search(std::span<const double> x, std::span<Partner> best) const {
  Shortlist shortlist(best);
  descend(0, x, shortlist);
  for (auto& partner : best) partner.row = static_cast<Index>(order()[partner.row]);
}

/// The shortlist's rows are positions in the tree's order.
void PartnerTree::descend(std::size_t node, std::span<const double> x, Shortlist& shortlist) const {
  const auto& own = tree_.nodes()[node];
  if (own.upper_half == 0) {
    return with_rule(cost_, [&](auto rule) {
      for (auto j = own.first; j < own.first + own.count; ++j) {
        const double score = heights_[j] - cost_between(rule, cost_, x, points_[j]);
        if (shortlist.admits(score)) shortlist.admit({score, static_cast<Index>(j)});
      }
    });
  }
  std::pair likely{ceiling(node + 1, x), node + 1};
  std::pair unlikely{ceiling(own.upper_half, x), own.upper_half};
  if (likely < unlikely) std::swap(likely, unlikely);
  if (shortlist.admits(likely.first)) descend(likely.second, x, shortlist);
  if (shortlist.admits(unlikely.first)) descend(unlikely.second, x, shortlist);
}

void PartnerTree::leaves_near(std::span<const double> centre, double radius, double depth,
                              std::vector<std::size_t>& leaves) const {
  std::array<Partner, 1> best;
  Shortlist shortlist(best);
  descend(0, centre, shortlist);
  leaves_near(centre, radius, points_[best[0].row], best[0].score - depth, leaves);
}

/// Between the centre and any query, y gains on the centre's best point y* at most
/// 2 · radius · |y − y*| with the squared cost, and 2 · radius with a distance.
void PartnerTree::leaves_near(std::span<const double> centre, double radius,
                              std::span<const double> best, double least,
                              std::vector<std::size_t>& leaves) const {
  const bool squared = is_squared(cost_);
  leaves.clear();
  const auto visit = [&](auto& self, std::size_t node) -> void {
    const double arm = squared ? lever(node, centre, radius, best) : 1;
    if (ceiling(node, centre) + 2 * radius * arm < least) return;
    const auto& own = tree_.nodes()[node];
    if (own.upper_half == 0) return leaves.push_back(own.first / leaf_size);
    self(self, node + 1);
    self(self, own.upper_half);
  };
  visit(visit, 0);
}

}  // namespace cosink
