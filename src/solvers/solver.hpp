#pragma once

#include <memory>

#include "core/archive.hpp"
#include "core/result.hpp"
#include "parallel/runtime.hpp"
#include "sources/sampler.hpp"
#include "sources/stream.hpp"

namespace cosink {

/// One method, as a sequence of steps over a state that a checkpoint can hold. Collective.
class Solver {
 public:
  virtual ~Solver() = default;

  virtual bool done() const = 0;
  /// Takes one step. The state changes only after the step's last `Runtime::poll`, and a step
  /// repeated from the same state makes the same softmin calls, which the journal relies on.
  virtual Progress advance() = 0;
  /// Saves the state, or loads it into a new solver. A run that was done has more steps to take if
  /// `samples` has grown. Returns false if loading has made the saved journal out of date.
  virtual bool archive(Archive& archive) = 0;
  /// Once done: the atoms, and the report from `value` to `eps`, with `dimension` and both sides.
  virtual Result result() = 0;
};

/// `corrective` and `sinkhorn`. Everything passed by reference must outlive the solver. It
/// starts from the potentials of `earlier`, unless that is null.
std::unique_ptr<Solver> make_corrective(Stream& source, Stream& target, const Options& options,
                                        Runtime& runtime, const Result* earlier = nullptr);
/// An endless source against a finite target, until fresh draws meet `plan_tol`.
std::unique_ptr<Solver> make_endless(Sampler& source, Stream& target, const Options& options,
                                     Runtime& runtime);
/// `online` and `compressed`.
std::unique_ptr<Solver> make_online(Sampler& source, Sampler& target, const Options& options,
                                    Runtime& runtime);

}  // namespace cosink
