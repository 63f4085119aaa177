#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "cosink/cost.hpp"
#include "cosink/points.hpp"

namespace cosink {

enum class Method { corrective, compressed, online, sinkhorn };
enum class Compression { local, fourier, gauss };
enum class Fit { nnls, caratheodory };
enum class Backend { automatic, cpu, cuda, kokkos, reference };
enum class Precision { automatic, float32, float64 };
enum class Decimal { automatic, point, comma };
enum class Side { source, target };
enum class Quantity { potential, gradient, map, debiased_potential };

/// Where and how the arithmetic runs.
struct Compute {
  Backend backend = Backend::automatic;
  Precision precision = Precision::automatic;
  /// The default is this rank's share of the cores, or OMP_NUM_THREADS.
  std::optional<int> threads;
  /// Whether to leave out pairs that provably cannot contribute.
  bool skip_tiles = true;
};

/// Which columns and rows of a table are read.
struct Selection {
  /// Names, or positions counted from 1. Empty means every numeric column.
  std::vector<std::string> columns;
  bool skip_incomplete = false;
  /// The decimal mark of a table that leaves it open, such as one that holds only 1,234.
  Decimal decimal = Decimal::automatic;
  /// Whether a table's first row holds names, where it holds numbers and no header stands above it.
  std::optional<bool> header;
};

/// What each column is divided by: a number a column, one for all, or "std". Empty means 1.
using ColumnScale = std::variant<std::vector<double>, std::string>;

/// The options of `cosink solve`, under the same names. An empty one is chosen from the data.
struct Options {
  std::optional<double> eps;
  Method method = Method::corrective;
  double tol = 1e-3;
  std::optional<Index> atoms;
  std::optional<Index> samples;
  std::uint64_t seed = 0;
  Cost cost = Cost::sqeuclidean;
  bool divergence = false;
  std::optional<double> rho;

  Compression compress = Compression::local;
  Fit fit = Fit::nnls;
  std::optional<double> batch_exponent;
  std::optional<double> step_exponent;
  std::optional<double> zeta;
  bool as_published = false;

  Selection selection;
  Compute compute;

  std::string out;
  std::string history;
  std::string checkpoint;
  double checkpoint_every = 600;
  std::optional<double> max_time;

  std::optional<double> plan_tol;
  std::optional<double> relative_eps;
  std::string plan;

  /// Each of these implies `divergence`.
  std::optional<double> divergence_tol;
  bool significance = false;

  ColumnScale scale;
  /// The box's length in the inputs' units: a number a column with 0 for none, or one for all.
  std::vector<double> period;

  /// `rho` for one side. The other takes `rho`, and without that stays balanced.
  std::optional<double> source_rho;
  std::optional<double> target_rho;
  /// With a rho: whether the weights count as given, and are not scaled to mass 1.
  bool keep_mass = false;
  /// A result file, whose potentials the solve starts from.
  std::string init;

  /// Each coordinate x is read as asinh(x / arcsinh), before any `scale`.
  std::optional<double> arcsinh;
};

}  // namespace cosink
