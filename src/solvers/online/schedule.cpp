#include "solvers/online/schedule.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/names.hpp"
#include "cosink/errors.hpp"
#include "geometry/cost.hpp"

namespace cosink {
namespace {

constexpr Index compress_from = 1000;

double default_zeta(Compression compression, std::size_t dimension) {
  if (compression == Compression::gauss) return 2;
  return dimension == 1 ? 0.95 : 0.9;
}

/// The global fits cost the cube of the atom count, or a pass over the batch for each atom.
Index default_most_atoms(Compression compression) {
  return compression == Compression::local ? 16384 : 512;
}

void check_exponents(double a, double b) {
  if (b <= -1 || b >= -0.5) {
    throw InputError(
        fmt::format("--step-exponent {}: the steps t^b converge only for -1 < b < -1/2", b));
  }
  // Without the margin, rounding would decide a case on the boundary, such as 0.4 and −0.6.
  if (a - b <= 1 + 1e-12) {
    throw InputError(fmt::format(
        "--batch-exponent {}: the batches t^(2a) must grow so that a - b > 1; with the step "
        "exponent b = {}, take a above {:.6g}",
        a, b, 1 + b));
  }
}

void check_compression(const Options& options, double zeta, std::size_t dimension) {
  const bool fourier = options.compress == Compression::fourier;
  if (zeta <= 0 || (fourier && zeta >= 1)) {
    throw InputError(
        fmt::format("--zeta {}: the error of --compress {} falls as atoms^(-zeta) only for {}",
                    zeta, name_of(options.compress), fourier ? "0 < zeta < 1" : "zeta > 0"));
  }
  if (fourier && !is_squared(metric_of(options, dimension))) {
    throw InputError(fmt::format(
        "--compress fourier needs the squared cost (--cost sqeuclidean), whose kernel has a "
        "Gaussian spectrum; for --cost {} use --compress local",
        name_of(options.cost)));
  }
  if (fourier && metric_of(options, dimension).wraps()) {
    throw InputError(
        "--compress fourier needs the Gaussian kernel of open space; with --period use --compress "
        "local");
  }
  if (options.compress == Compression::gauss && dimension != 1) {
    throw InputError(fmt::format(
        "--compress gauss needs points in one dimension, and these have {}; use --compress local",
        dimension));
  }
}

/// A remainder below half a batch is taken too, since it would make a step of pure noise.
Index draws_to_take(double batch, Index left) {
  return 1.5 * batch > static_cast<double>(left) ? left : static_cast<Index>(batch);
}

}  // namespace

Schedule::Schedule(const Options& options, std::size_t dimension)
    : a_(options.batch_exponent.value_or(dimension == 1 ? 1.5 : 1.2)),
      b_(options.step_exponent.value_or(-0.6)),
      zeta_(options.zeta.value_or(default_zeta(options.compress, dimension))),
      compressed_(options.method == Method::compressed),
      cold_(options.as_published),
      lazy_(compressed_ && !cold_ && options.compress == Compression::local),
      bounded_by_user_(options.atoms.has_value()),
      most_atoms_(options.atoms.value_or(default_most_atoms(options.compress))) {
  check_exponents(a_, b_);
  if (compressed_) check_compression(options, zeta_, dimension);
}

Lot Schedule::opening(Index total) const {
  if (cold_) {
    // The paper's step 1, of size 2^b, follows a start on as many points as it draws.
    const auto count = lot(2, 0, total).count;
    return {.step = 1, .count = compressed_ ? std::min(count, most_atoms_) : count};
  }
  // The later steps hardly correct the start's smooth errors, so a longer run affords a larger one.
  const auto count = draws_to_take(std::clamp(static_cast<double>(total) / 10, 1e3, 4e3), total);
  // Steps 1 to t take about (t + ½)^(2a+1) / (2a + 1) draws.
  const double power = 2 * a_ + 1;
  return {.step = static_cast<Index>(std::pow(power * static_cast<double>(count), 1 / power)),
          .count = count,
          .atoms = cap(count)};
}

Lot Schedule::lot(Index step, Index taken, Index total) const {
  const auto t = static_cast<double>(step);
  const double batch = std::min(std::round(std::pow(t, 2 * a_)), 0x1p62);
  Lot lot{.step = step, .first = taken, .count = draws_to_take(batch, total - taken)};
  // A last batch of another size counts as that fraction of a step.
  lot.eta = -std::expm1(std::log1p(-std::pow(t, b_)) * static_cast<double>(lot.count) / batch);
  lot.atoms = cap(taken + lot.count);
  const double atoms = std::ceil(std::pow(t, (a_ - b_) / zeta_));
  if (taken + lot.count >= compress_from && atoms < static_cast<double>(lot.atoms)) {
    lot.atoms = static_cast<Index>(atoms);
  }
  return lot;
}

Index Schedule::room_for(Index atoms) const {
  if (!lazy_) return atoms;
  return bounded_by_user_ ? std::min(2 * atoms, most_atoms_) : 2 * atoms;
}

Index Schedule::cap(Index taken) const {
  return compressed_ && (bounded_by_user_ || taken >= compress_from) ? most_atoms_ : 0;
}

}  // namespace cosink
