#include "softmin/reference/reference.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/cost.hpp"

namespace cosink {
namespace {

/// ∂C/∂x_k, from the difference x_k − y_k and the cost itself.
double cost_slope(Cost cost, double difference, double value) {
  return with_rule(cost,
                   [&](auto rule) { return rule.slope(difference) * rule.slope_scale(value); });
}

class ReferenceAtoms final : public AtomSet {
 public:
  ReferenceAtoms(PointsView atoms, const Metric& cost) : atoms_(atoms), cost_(cost) {}

  void set_heights(std::span<const double> heights, double eps) override {
    heights_.assign(heights.begin(), heights.end());
    eps_ = eps;
  }

  Partials reduce(PointsView queries, const Integrand& integrand) override {
    auto partials = Partials::none(queries.size(), integrand.width(queries.dimension()));
#pragma omp parallel for schedule(static) if (queries.size() * atoms_.size() > 10'000)
    for (std::size_t i = 0; i < queries.size(); ++i) {
      for (std::size_t j = 0; j < atoms_.size(); ++j) {
        const double exponent = (heights_[j] - cost_between(cost_, queries[i], atoms_[j])) / eps_;
        partials.max[i] = std::max(partials.max[i], exponent);
      }
      if (std::isinf(partials.max[i])) continue;
      for (std::size_t j = 0; j < atoms_.size(); ++j) {
        add_term(queries[i], j, partials.max[i], integrand, partials.sums[i]);
      }
    }
    return partials;
  }

 private:
  double gap(std::span<const double> x, std::size_t j, std::size_t k) const {
    return cost_.wraps() ? cost_.nearest(x[k] - atoms_[j][k], k) : x[k] - atoms_[j][k];
  }

  void add_term(std::span<const double> x, std::size_t j, double max, const Integrand& integrand,
                std::span<double> sums) const {
    const double cost = cost_between(cost_, x, atoms_[j]);
    const double term = std::exp((heights_[j] - cost) / eps_ - max);
    sums[0] += term;
    for (std::size_t k = 0; k + 1 < sums.size(); ++k) {
      double factor = cost;
      if (integrand.kind == Integrand::Kind::values) factor = integrand.values[j][k];
      if (integrand.kind == Integrand::Kind::gap) factor = gap(x, j, k);
      if (integrand.kind == Integrand::Kind::cost_gradient)
        factor = cost_slope(cost_.kind, gap(x, j, k), cost);
      sums[k + 1] += term * factor;
    }
  }

  PointsView atoms_;
  Metric cost_;
  std::vector<double> heights_;
  double eps_ = 1;
};

class ReferenceDevice final : public Device {
 public:
  std::string description() const override { return "plain loops"; }
  Backend backend() const override { return Backend::reference; }
  std::unique_ptr<AtomSet> load(PointsView atoms, const Metric& cost, Precision /*precision*/,
                                const Peers& /*row*/) override {
    return std::make_unique<ReferenceAtoms>(atoms, cost);
  }
};

}  // namespace

std::unique_ptr<Device> open_reference() { return std::make_unique<ReferenceDevice>(); }

}  // namespace cosink
