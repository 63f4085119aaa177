#include "softmin/gpu/residents.hpp"

#include <limits>

#include "geometry/cost.hpp"

namespace cosink::gpu {

Residents::Residents(Workspace& work, PointsView atoms, const Metric& cost, bool single)
    : work_(work),
      frame_(atoms, cost),
      single_(single),
      padded_((atoms.size() + tile_atoms - 1) / tile_atoms * tile_atoms) {}

void Residents::set_heights(std::span<const double> heights, double eps) {
  frame_.set_heights(heights, eps);
  has_heights_ = false;
}

void Residents::set_queries(PointsView queries) {
  queries_ = queries;
  has_queries_ = false;
}

Sweep Residents::send(const Integrand& integrand) {
  if (sent_scale_ != frame_.of_atoms().scale) send_atoms();
  if (!has_queries_) send_queries();
  if (!has_heights_) {
    has_table_ = false;
    frame_.find_top();
    fill(heights_, 0, frame_.atoms().size(), [&](std::size_t j) { return frame_.height(j); });
    has_heights_ = true;
  }
  const auto& sent = frame_.integrand();
  if (!has_table_ || sent.kind != integrand.kind ||
      sent.values.dimension() != integrand.values.dimension() ||
      sent.values.coordinates().data() != integrand.values.coordinates().data()) {
    has_table_ = false;
    frame_.set_integrand(integrand);
    send_table();
    has_table_ = true;
  }
  const bool of_atoms = integrand.kind == Integrand::Kind::cost_gradient;
  return {.single = single_,
          .cost = frame_.cost().kind,
          .wraps = frame_.cost().wraps(),
          .factor = factor(),
          .dimension = static_cast<int>(frame_.atoms().dimension()),
          .width = static_cast<int>(width()),
          .padded_atoms = padded_,
          .steepness = frame_.steepness(),
          .query_scale = frame_.of_queries().scale / sent_scale_,
          .query_stride = queries_.size(),
          .queries = coordinates_.as(),
          .atoms = atoms_.as(),
          .heights = heights_.as(),
          .table = of_atoms ? atoms_.as() : table_.as()};
}

Sweep Residents::from(Sweep sweep, std::size_t first) const {
  sweep.queries = coordinates_.as() + first * real_bytes();
  return sweep;
}

/// For the cost, the kernels sum the pairing itself, and not what it takes off the exponent.
Join Residents::join_from(std::size_t first) const {
  const bool product = expands(frame_.cost());
  const double of_pairing = product ? -1 : frame_.steepness();
  return {.width = static_cast<int>(width()),
          .factor_scale = frame_.factor_scale() * (factor() == Factor::pairing ? of_pairing : 1),
          .top = frame_.top(),
          .eps = frame_.eps(),
          .own_terms = product ? own_terms_.as<double>() + first : nullptr};
}

Factor Residents::factor() const {
  const auto kind = frame_.integrand().kind;
  if (width() == 0) return Factor::none;
  if (kind == Integrand::Kind::cost) return Factor::pairing;
  if (kind == Integrand::Kind::gap) return Factor::gap;
  return kind == Integrand::Kind::values || expands(frame_.cost()) ? Factor::table : Factor::slope;
}

template <class Value>
void Residents::fill(const Buffer& buffer, std::size_t first, std::size_t count,
                     const Value& value) {
  if (single_) return work_.fill(buffer.as<float>() + first, count, value);
  work_.fill(buffer.as<double>() + first, count, value);
}

/// Row k gets coordinate k of each point, centred, then zeros up to `stride`.
void Residents::send_transposed(Buffer& buffer, PointsView points, const Centring& centred,
                                std::size_t stride) {
  const auto size = points.size();
  const auto count = stride * centred.centre.size();
  work_.room<std::byte>(buffer, count * real_bytes());
  fill(buffer, 0, count, [&](std::size_t n) {
    return n % stride < size ? centred(points[n % stride], n / stride) : 0;
  });
}

void Residents::send_atoms() {
  sent_scale_ = 0;
  has_queries_ = false;
  const auto atoms = frame_.atoms();
  const auto numbers = padded_ * atoms.dimension();
  const auto axes = frame_.cost().periods.size();
  work_.room<std::byte>(atoms_, (numbers + axes) * real_bytes());
  send_transposed(atoms_, atoms, frame_.of_atoms(), padded_);
  fill(atoms_, numbers, axes, [&](std::size_t k) { return frame_.period(k); });
  work_.room<std::byte>(heights_, padded_ * real_bytes());
  fill(heights_, atoms.size(), padded_ - atoms.size(),
       [](std::size_t) { return -std::numeric_limits<double>::infinity(); });
  sent_scale_ = frame_.of_atoms().scale;
}

void Residents::send_queries() {
  has_heights_ = false;
  frame_.centre_on(queries_);
  auto centred = frame_.of_queries();
  centred.scale = sent_scale_;
  send_transposed(coordinates_, queries_, centred, queries_.size());
  if (expands(frame_.cost())) {
    work_.fill(work_.room<double>(own_terms_, queries_.size()), queries_.size(),
               [&](std::size_t i) { return frame_.own_term(queries_[i]); });
  }
  has_queries_ = true;
}

void Residents::send_table() {
  if (frame_.integrand().kind == Integrand::Kind::values) {
    send_transposed(table_, frame_.integrand().values, frame_.of_values(), padded_);
  } else if (factor() == Factor::pairing && expands(frame_.cost())) {
    const auto atoms = frame_.atoms().size();
    work_.room<std::byte>(table_, padded_ * real_bytes());
    fill(table_, 0, padded_, [&](std::size_t j) { return j < atoms ? frame_.tilt(j) : 0; });
  }
}

}  // namespace cosink::gpu
