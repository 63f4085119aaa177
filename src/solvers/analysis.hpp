#pragma once

#include <memory>

#include "solvers/divergence/comparing.hpp"
#include "solvers/estimation.hpp"
#include "solvers/exact/exact_transport.hpp"

namespace cosink {

/// Whether the options ask for the divergence, or for something that needs it.
inline bool wants_divergence(const Options& options) {
  return options.divergence || options.divergence_tol || options.significance;
}

/// All that follows the reading: the solves on two digests, then those on the shared cells.
/// Calls are collective.
class Analysis {
 public:
  /// `cells` must outlive this object. It may be null, and is unless a divergence is wanted.
  Analysis(Runtime& runtime, Digest source, Digest target, const SharedCells* cells,
           Options options, Hints hints = {});

  bool done() const;
  Progress advance();
  void archive(Archive& archive);
  /// Once done. The caller adds what it knows of the inputs.
  Result result();

 private:
  void begin_comparing();

  Runtime& runtime_;
  Digest source_;
  Digest target_;
  const SharedCells* cells_;
  Options options_;
  Estimation estimation_;
  std::unique_ptr<Comparing> comparing_;
  std::optional<ExactTransport> exact_;  ///< takes the place of both at eps 0
};

}  // namespace cosink
