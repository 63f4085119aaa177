#pragma once

#include <memory>
#include <span>
#include <vector>

#include "compress/summary.hpp"
#include "solvers/solver.hpp"

namespace cosink {

/// A job on many inputs. It reads them in turn, and then works on their digests, which every rank
/// holds whole. Calls are collective.
class Collection : public Solver {
 public:
  using Streams = std::span<const std::unique_ptr<Stream>>;

  /// `streams` and `runtime` must outlive this object. Each input keeps at most `atoms`.
  Collection(Streams streams, Index atoms, Options options, Runtime& runtime);

  Progress advance() final;
  bool archive(Archive& archive) final;
  /// What these jobs find is no solution of one problem.
  Result result() final { return {}; }

  /// Once all inputs are read: that of the options, or the mean of what each pair would choose.
  double eps() const { return eps_; }

 protected:
  /// These two are called once all inputs are read.
  virtual Progress work() = 0;
  virtual void archive_work(Archive& archive) = 0;

  void raise_eps(double eps) { eps_ = eps; }
  const std::vector<Digest>& digests() const { return digests_; }
  Runtime& runtime() const { return runtime_; }
  const Options& options() const { return options_; }

 private:
  bool all_read() const { return digests_.size() == streams_.size(); }
  Summary next_summary() const;
  void read();
  double common_eps() const;

  Streams streams_;
  Index atoms_;
  Options options_;
  Runtime& runtime_;
  std::vector<Digest> digests_;
  Summary summary_;  ///< of the input that is being read
  double eps_ = 0;
};

/// The digest of atoms that stand for themselves. They need mass 1 over all ranks.
Digest digest_of_atoms(Measure shard, const Communicator& comm);

}  // namespace cosink
