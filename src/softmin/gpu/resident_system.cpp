#include "softmin/gpu/resident_system.hpp"

#include <algorithm>

namespace cosink::gpu {
namespace {

/// Enough to fill the device, and with a few entries each, so that their sums are few.
std::uint32_t vector_threads(std::size_t count, Capacity capacity) {
  constexpr std::size_t least_entries_a_thread = 4;
  return std::clamp<std::size_t>(count / least_entries_a_thread, 1,
                                 capacity.blocks * capacity.threads);
}

}  // namespace

ResidentSystem::ResidentSystem(ResidentPool& pool, const Part& part)
    : pool_(pool),
      work_(pool.workspace()),
      own_first_(part.own_first),
      job_{.count = part.own_count,
           .threads = vector_threads(part.own_count, work_.queue->capacity())},
      adder_(work_, {0, static_cast<std::uint32_t>(job_.threads),
                     static_cast<std::uint32_t>(2 * job_.threads)}),
      lent_{.count = part.lent.size()},
      borrowed_{.count = part.borrowed.size()} {
  work_.send(lent_.device, part.lent);
  work_.send(borrowed_.device, part.borrowed);
  work_.room<double>(parcel_, std::max(lent_.count, borrowed_.count));
  const auto own_part = [&](Vector vector, Buffer& buffer) {
    return (whole(vector) = work_.room<double>(buffer, pool.column_count())) + own_first_;
  };
  job_.residual = own_part(Vector::residual, residual_);
  job_.next = own_part(Vector::next, next_);
  job_.search = own_part(Vector::search, search_);
  job_.solution = work_.room<double>(solution_, job_.count);
  job_.sums = work_.room<double>(sums_, 2 * job_.threads);
}

void ResidentSystem::set_factor(const std::optional<FactorView>& factor) {
  if (!factor) return factor_.reset();
  factor_.emplace(work_, *factor);
}

void ResidentSystem::start(std::span<const double> ground, std::span<const double> diagonal,
                           std::span<const double> wanted, std::span<const double> residual) {
  job_.ground = work_.send(ground_, ground);
  job_.diagonal = factor_ ? nullptr : work_.send(diagonal_, diagonal);
  job_.wanted = work_.send(wanted_, wanted);
  work_.fill(job_.residual, job_.count, [&](std::size_t j) { return residual[j]; });
  step(VectorStep::Step::start);
}

void ResidentSystem::multiply() {
  whole(Vector::image) = pool_.times(whole(Vector::search));
  job_.image = whole(Vector::image) + own_first_;
}

void ResidentSystem::step(VectorStep::Step step, double factor) {
  job_.step = step;
  job_.factor = factor;
  work_.queue->launch(job_, 0);
}

std::array<double, 2> ResidentSystem::sums() {
  const auto found = work_.fetch(adder_(job_.sums), 2);
  return {found[0], found[1]};
}

std::vector<double> ResidentSystem::solution() {
  work_.queue->wait();  // which a rank without columns would not do for its fetch
  return work_.fetch(job_.solution, job_.count);
}

std::vector<double> ResidentSystem::read(Vector vector, Shared entries) {
  const auto& [device, count] = places(entries);
  if (count > 0)
    work_.queue->launch(
        Transfer{count, whole(vector), device.as<std::uint32_t>(), parcel_.as<double>()}, 0);
  return work_.fetch(parcel_.as<double>(), count);
}

void ResidentSystem::write(Vector vector, Shared entries, std::span<const double> values) {
  const auto& [device, count] = places(entries);
  if (count == 0) return;
  work_.queue->launch(Transfer{count, work_.send(parcel_, values), nullptr, whole(vector),
                               device.as<std::uint32_t>(), entries == Shared::lent},
                      0);
}

}  // namespace cosink::gpu
