#pragma once

#include <array>
#include <optional>

#include "softmin/gpu/resident_factor.hpp"
#include "softmin/gpu/resident_pool.hpp"

namespace cosink::gpu {

/// The vectors of conjugate gradients on a pool's Laplacian. They stay on the device, and only sums
/// and the entries that other ranks share come back. Nothing here communicates.
class ResidentSystem {
 public:
  /// How a rank's part lies among the columns that its rows touch.
  struct Part {
    std::size_t own_first = 0;
    std::size_t own_count = 0;
    std::vector<std::uint32_t> lent;      ///< own columns that other ranks touch
    std::vector<std::uint32_t> borrowed;  ///< the columns that other ranks own
  };
  enum class Vector { residual, next, search, image };
  enum class Shared { lent, borrowed };

  /// `pool` must outlive this object.
  ResidentSystem(ResidentPool& pool, const Part& part);

  /// Without a factor, the step `measure` preconditions by the diagonal.
  void set_factor(const std::optional<FactorView>& factor);
  /// All of the own columns. The solution and the search direction start at 0.
  void start(std::span<const double> ground, std::span<const double> diagonal,
             std::span<const double> wanted, std::span<const double> residual);

  /// image = Laplacian · search, by this rank's rows.
  void multiply();
  void step(VectorStep::Step step, double factor = 0);
  /// Those of the last step.
  std::array<double, 2> sums();
  /// The factor's two sweeps, from the residual to `next`.
  std::vector<double> sweep_forward() { return factor_->sweep_forward(whole(Vector::residual)); }
  void sweep_back(std::span<const double> border) {
    factor_->sweep_back(border, whole(Vector::next));
  }
  /// Leaves no work on the device.
  std::vector<double> solution();

  std::vector<double> read(Vector vector, Shared entries);
  /// Replaces borrowed entries, and adds to lent ones.
  void write(Vector vector, Shared entries, std::span<const double> values);

 private:
  struct Places {
    Buffer device;
    std::size_t count = 0;
  };

  double*& whole(Vector vector) { return wholes_.at(static_cast<std::size_t>(vector)); }
  const Places& places(Shared entries) const { return entries == Shared::lent ? lent_ : borrowed_; }

  ResidentPool& pool_;
  Workspace& work_;
  std::size_t own_first_;
  VectorStep job_;
  SegmentAdder adder_;
  std::optional<ResidentFactor> factor_;
  Places lent_, borrowed_;
  Buffer ground_, diagonal_, wanted_, solution_, residual_, next_, search_, sums_, parcel_;
  std::array<double*, 4> wholes_{};  ///< of all columns that the rows touch
};

}  // namespace cosink::gpu
