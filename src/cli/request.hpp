#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cosink/input.hpp"
#include "cosink/options.hpp"

namespace cosink::cli {

enum class Command { print, solve, eval, compress, pairwise, barycentre, info, selftest };

/// What the command line and the run file ask for.
struct Request {
  Command command = Command::print;
  std::string text;  ///< to print: the help or the version
  Options options;
  bool json = false;
  bool quiet = false;
  /// In seconds. It outlasts the pauses of a loaded network, and wastes little of an allocation.
  double node_timeout = 60;

  // solve
  std::optional<Input> source;
  std::optional<Input> target;
  std::optional<std::string> source_weights;
  std::optional<std::string> target_weights;
  bool dry_run = false;

  // compress, whose input is `source`
  std::optional<Index> kept_points;

  // pairwise and barycentre, which also take `source_weights` and `kept_points`
  std::vector<Input> inputs;
  std::vector<double> shares;

  // eval
  std::string result;
  std::string points;
  Side side = Side::source;
  Quantity what = Quantity::potential;
};

}  // namespace cosink::cli
