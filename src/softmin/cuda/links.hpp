#pragma once

#include <map>
#include <string>

#include "softmin/cuda/card.hpp"
#include "softmin/gpu/queue.hpp"

namespace cosink::gpu {

/// One queue's links: one for all its ranks, and one for each smaller group that merges, such as a
/// row of the grid. Connecting takes seconds, so they pass to the process's next queue.
class Links {
 public:
  /// Collective. Tells `all` if they must merge through MPI without having asked for that.
  Links(const Peers& all, const Card& card);
  ~Links();
  Links(const Links&) = delete;
  Links& operator=(const Links&) = delete;

  /// Collective in the group.
  Merging of(const Peers& group);

 private:
  struct Connection {
    Merging merging;
    std::string tag;  ///< the same on the ranks that made it together, and on no others
  };
  struct Shelf;
  static Shelf& shelf();

  Connection reused_or_new(const Peers& group, const std::string& members) const;

  int ordinal_;
  std::string identity_;
  std::function<void(const std::string&)> notice_;
  /// Set where no group is to use NCCL.
  std::optional<Merging> refusal_;
  std::map<std::string, Connection> by_members_;
};

}  // namespace cosink::gpu
