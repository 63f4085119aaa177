#include "run/ledger.hpp"

#include <array>
#include <vector>

#include "core/names.hpp"

namespace cosink {
namespace {

auto entries_of(Ledger& ledger) {
  auto& timings = ledger.timings;
  return std::array{&ledger.seconds,      &timings.reading,       &timings.softmin,
                    &timings.compression, &timings.communication, &timings.checkpoints,
                    &ledger.pairs,        &ledger.bytes_sent};
}

std::vector<double> numbers_of(Ledger ledger) {
  std::vector<double> numbers;
  for (const double* entry : entries_of(ledger)) numbers.push_back(*entry);
  return numbers;
}

Ledger added_to(Ledger ledger, const std::vector<double>& numbers) {
  std::size_t next = 0;
  for (double* entry : entries_of(ledger)) *entry += numbers.at(next++);
  return ledger;
}

}  // namespace

Ledger Ledger::plus(double job_seconds, const Communicator& comm) const {
  const auto& meter = comm.meter();
  auto job = numbers_of(comm.rank() == 0
                            ? Ledger{job_seconds, meter.timings, meter.pairs, meter.bytes_sent}
                            : Ledger{.pairs = meter.pairs});
  comm.reduce(job, Reduction::sum);
  return added_to(*this, job);
}

void Ledger::enter(Report& report, const Runtime& runtime) const {
  report.backend = name_of(runtime.device->backend());
  report.device = runtime.device->description();
  runtime.comm.broadcast(report.device, 0);
  report.ranks = runtime.comm.size();
  report.threads = static_cast<int>(runtime.comm.max(Index{runtime.threads}));
  report.seconds = seconds;
  report.timings = timings;
  report.pairs = pairs;
  report.bytes_sent = bytes_sent;
}

void Ledger::archive(Archive& archive) {
  auto numbers = numbers_of(*this);
  archive.shared("ledger", numbers);
  *this = added_to({}, numbers);
}

}  // namespace cosink
