/// `--init`: an earlier result, as starts for the solves of a new one.
#pragma once

#include <memory>

#include "core/result.hpp"
#include "solvers/multilevel/starts.hpp"

namespace cosink {

/// Each is null where the earlier result knows nothing of it.
struct Hints {
  /// For the solve between the sides, whichever of them it takes as its source.
  std::shared_ptr<const Hint> source;
  std::shared_ptr<const Hint> target;
  /// For each side's transport to itself.
  std::shared_ptr<const Hint> source_alone;
  std::shared_ptr<const Hint> target_alone;
};

/// In the units that `options` ask for, which must have their scale settled. Throws an InputError
/// if the earlier result has another dimension or cost. Collective.
Hints hints_from(const Result& earlier, const Options& options, std::size_t dimension,
                 const Communicator& comm);

}  // namespace cosink
