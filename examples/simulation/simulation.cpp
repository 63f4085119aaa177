// Particles diffuse in a harmonic well, dx = −x dt + √2 dW, each rank moving its own. After each
// step cosink measures how far the whole cloud still is from equilibrium, a standard Gaussian.
//
//     mpirun -n 2 ./simulation

#include <mpi.h>

#include <cmath>
#include <cosink/cosink.hpp>
#include <cstdio>
#include <random>
#include <vector>

namespace {

constexpr std::size_t particles_per_rank = 50'000;
constexpr double time_step = 0.5;

/// The simulation's own layout, which cosink does not dictate.
struct Particle {
  double x = 3;
  double y = 3;
  float mass = 1;
  int owner = 0;
};

/// One exact step of the Ornstein–Uhlenbeck process.
void advance(std::vector<Particle>& particles, std::mt19937_64& random) {
  const double decay = std::exp(-time_step);
  std::normal_distribution<double> kick(0, std::sqrt(1 - decay * decay));
  for (auto& particle : particles) {
    particle.x = decay * particle.x + kick(random);
    particle.y = decay * particle.y + kick(random);
  }
}

/// Copies nothing. A plain array of one coordinate would be `StridedColumn::of(x.data())`.
cosink::Array view_of(const std::vector<Particle>& particles) {
  const auto column = [](const auto& first) {
    return cosink::StridedColumn::of(&first, sizeof(Particle));
  };
  const auto& first = particles.front();
  return cosink::Array::of_columns(particles.size(), {column(first.x), column(first.y)},
                                   column(first.mass));
}

void simulate(MPI_Comm comm) {
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &ranks);

  std::vector<Particle> particles(particles_per_rank, {.owner = rank});
  std::mt19937_64 random(rank);

  const cosink::Mixture equilibrium{{{.mean = {0, 0}, .covariance = {{1, 0}, {0, 1}}}}};
  const cosink::Options options{.eps = 0.5, .samples = ranks * particles_per_rank};
  const cosink::Context context{.communicator = MPI_Comm_c2f(comm)};

  if (rank == 0) std::puts("time,value,sampling_error");
  for (int step = 1; step <= 4; ++step) {
    advance(particles, random);
    // The library reads each rank's particles where they lie.
    const auto solution = cosink::solve(view_of(particles), equilibrium, options, context);
    const auto& report = solution.report();
    if (rank == 0) std::printf("%g,%g,%g\n", step * time_step, report.value, report.sampling_error);
  }
}

}  // namespace

int main(int argc, char** argv) {
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm comm = MPI_COMM_NULL;  // Any communicator serves, such as one part of a split.
  MPI_Comm_dup(MPI_COMM_WORLD, &comm);
  try {
    simulate(comm);
  } catch (const cosink::Error& error) {
    std::fprintf(stderr, "simulation: %s\n", error.what());
    MPI_Abort(comm, 1);
  }
  MPI_Comm_free(&comm);
  MPI_Finalize();
}
