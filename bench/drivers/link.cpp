/// link, on two ranks: prints the seconds of an allreduce of one number, and the bytes a second
/// that each rank sends in an exchange.
#include <fmt/format.h>

#ifdef COSINK_HAS_MPI
#include <mpi.h>

#include <algorithm>
#include <chrono>

#include "parallel/communicator.hpp"

namespace {

template <class Work>
double median_seconds(const Work& work) {
  std::vector<double> times(201);
  for (auto& time : times) {
    const auto start = std::chrono::steady_clock::now();
    work();
    time = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }
  std::ranges::sort(times);
  return times[times.size() / 2];
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  const auto comm = cosink::Communicator::open(MPI_Comm_c2f(MPI_COMM_WORLD));
  const std::vector<double> values(1U << 15U);
  const std::vector sizes(comm.size(), cosink::Index{std::ssize(values)});
  const double hop = median_seconds([&] { comm.sum(1.0); });
  const double gather = median_seconds([&] { comm.gather_all<double>(values, sizes); });
  if (comm.rank() == 0) fmt::print("{} {}\n", hop, sizeof(double) * values.size() / gather);
  MPI_Finalize();
}
#else
int main() {
  fmt::print(stderr, "link: this build has no MPI\n");
  return 1;
}
#endif
