/// `--dry-run`: what a solve would need, found without solving.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "cosink/context.hpp"
#include "cosink/input.hpp"
#include "cosink/options.hpp"

namespace cosink {

struct Sizing {
  struct Side {
    std::string name;
    Index points = 0;
    bool estimated = false;  ///< from the first part of a table
  };
  /// Upper bounds, in bytes.
  struct Job {
    int ranks = 1;
    double memory_a_rank = 0;
    double checkpoint = 0;
  };

  std::array<Side, 2> sides;
  std::size_t dimension = 0;
  int threads = 1;
  Job own;                  ///< on the ranks that make this call
  std::vector<Job> others;  ///< on 1, 4, 16 and so on
  double result_bytes = 0;
  bool resumes = false;  ///< whether there is a checkpoint, which then belongs to this run
};

/// Collective. Throws as `solve` would at its start, except for lack of memory or of a GPU, which a
/// login node says nothing about. It changes no file and opens no pipe.
Sizing dry_run(const Input& source, const Input& target, const Options& options,
               const Context& context);

}  // namespace cosink
