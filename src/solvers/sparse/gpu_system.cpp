#include "solvers/sparse/gpu_system.hpp"

#include <exception>

#include "softmin/gpu/resident_system.hpp"
#include "solvers/sparse/gpu_pool.hpp"

namespace cosink {
namespace {

using gpu::ResidentSystem;

/// The columns of a halo that other ranks own.
Halo borrowed_part_of(const Halo& halo) {
  const auto& sharding = halo.sharding();
  auto rows = halo.rows();
  std::erase_if(rows, [&](Index row) {
    return row >= sharding.own_first() &&
           static_cast<std::size_t>(row - sharding.own_first()) < sharding.own_count();
  });
  return {sharding, std::move(rows)};
}

class GpuSystem final : public LinearSystem {
  using Step = gpu::VectorStep::Step;
  using Vector = ResidentSystem::Vector;
  using Shared = ResidentSystem::Shared;

 public:
  explicit GpuSystem(GpuPool& pool)
      : comm_(pool.pool().comm()), borrowed_(borrowed_part_of(pool.pool().columns)) {
    const auto& halo = pool.pool().columns;
    part_.own_first = halo.place_of(halo.sharding().own_first());
    part_.own_count = halo.sharding().own_count();
    for (const auto row : borrowed_.rows()) part_.borrowed.push_back(halo.place_of(row));
    const auto borrowers = borrowed_.add_back(std::vector(borrowed_.size(), 1.0));
    for (std::size_t j = 0; j < borrowers.size(); ++j) {
      if (borrowers[j] > 0) part_.lent.push_back(part_.own_first + j);
    }
    attempt([&] { device_ = std::make_unique<ResidentSystem>(pool.resident(), part_); });
  }

  void set_factor(const Dissection* factor) override {
    LinearSystem::set_factor(factor);
    if (factor == nullptr) return attempt([&] { device_->set_factor(std::nullopt); });
    const auto [places, starts, heirs, shares, outlets] = factor->own_network().arrays();
    gpu::FactorView view{places, {}, starts, heirs, shares, outlets};
    for (std::uint32_t node = 0; node < places.size(); ++node) {
      if (factor->speaks_for(node)) view.spoken_for.push_back(node);
    }
    border_size_ = places.size() - (starts.size() - 1);
    attempt([&] { device_->set_factor(view); });
  }

  Norms start(const Terms& terms, std::span<const double> residual) override {
    damping_ = terms.damping;
    attempt([&] { device_->start(terms.ground, terms.diagonal, terms.wanted, residual); });
    const auto norms = precondition();
    turn(0);
    return norms;
  }

  double apply() override {
    lend(Vector::search);
    attempt([&] { device_->multiply(); });
    add_back(Vector::image);
    return sums_of(Step::image, damping_)[0];
  }

  Norms advance(double length) override {
    attempt([&] { device_->step(Step::advance, length); });
    return precondition();
  }

  void turn(double ratio) override {
    attempt([&] { device_->step(Step::turn, ratio); });
  }

  std::vector<double> solution() override {
    std::vector<double> found;
    attempt([&] { found = device_->solution(); });
    report_failure();
    return found;
  }

 private:
  /// A rank whose device fails goes on talking, and tells the others with the step's sums. To ask
  /// after each call would take more collectives than the solve itself.
  template <class Work>
  void attempt(const Work& work) {
    try {
      if (!failure_) work();
    } catch (const std::exception&) {
      failure_ = std::current_exception();
    }
  }

  void report_failure() const {
    comm_.together([&] {
      if (failure_) std::rethrow_exception(failure_);
    });
  }

  std::array<double, 2> sums_of(Step step, double factor = 0) {
    std::array<double, 2> sums{};
    attempt([&] {
      device_->step(step, factor);
      sums = device_->sums();
    });
    double failures = failure_ ? 1 : 0;
    comm_.merge({sums[0], sums[1], failures});
    if (failures > 0) report_failure();
    return sums;
  }

  Norms precondition() {
    if (has_factor()) {
      lend(Vector::residual);
      std::vector<double> border(border_size_);
      attempt([&] { border = device_->sweep_forward(); });
      factor_->solve_border(border);
      attempt([&] { device_->sweep_back(border); });
      add_back(Vector::next);
    }
    const auto [energy, plain] = sums_of(Step::measure);
    return {energy, plain};
  }

  /// As `Halo::fetch`, in place on the device.
  void lend(Vector vector) {
    if (comm_.size() == 1) return;
    std::vector<double> own(part_.own_count);
    attempt([&] {
      const auto lent = device_->read(vector, Shared::lent);
      for (std::size_t k = 0; k < lent.size(); ++k) own[part_.lent[k] - part_.own_first] = lent[k];
    });
    const auto borrowed = borrowed_.fetch<double>(own);
    attempt([&] { device_->write(vector, Shared::borrowed, borrowed); });
  }

  /// As `Halo::add_back`.
  void add_back(Vector vector) {
    if (comm_.size() == 1) return;
    std::vector<double> borrowed(borrowed_.size());
    attempt([&] { borrowed = device_->read(vector, Shared::borrowed); });
    const auto own = borrowed_.add_back(std::move(borrowed));
    std::vector<double> lent;
    lent.reserve(part_.lent.size());
    for (const auto place : part_.lent) lent.push_back(own[place - part_.own_first]);
    attempt([&] { device_->write(vector, Shared::lent, lent); });
  }

  const Communicator& comm_;
  Halo borrowed_;
  ResidentSystem::Part part_;
  std::unique_ptr<ResidentSystem> device_;
  std::exception_ptr failure_;
  double damping_ = 1;
  std::size_t border_size_ = 0;
};

}  // namespace

std::unique_ptr<LinearSystem> open_gpu_system(GpuPool& pool) {
  return std::make_unique<GpuSystem>(pool);
}

}  // namespace cosink
