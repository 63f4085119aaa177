#include "softmin/cuda/links.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <mutex>
#include <string_view>

#include "softmin/agreement.hpp"
#include "softmin/cuda/link.hpp"

namespace cosink::gpu {
namespace {

/// Why the person wants no NCCL, or nothing.
std::string switched_off(const Peers& all) {
  const char* set = std::getenv("COSINK_NCCL");
  const std::string_view text = set == nullptr ? "1" : set;
  const auto fault = first_complaint(
      all,
      text == "0" || text == "1" ? "" : fmt::format("COSINK_NCCL is \"{}\", not 0 or 1", text));
  if (!fault.empty()) throw InputError(fault);
  return first_complaint(all, text == "0" ? "COSINK_NCCL is 0" : "");
}

bool any_twice(std::vector<std::string> names) {
  std::sort(names.begin(), names.end());
  return std::adjacent_find(names.begin(), names.end()) != names.end();
}

}  // namespace

/// The connections that no queue is using.
struct Links::Shelf {
  std::mutex lock;
  std::multimap<std::string, Connection> by_members;
  std::atomic<int> made = 0;
};

/// Never destroyed: at the exit the CUDA runtime may be gone, and NCCL could wait for the peers.
Links::Shelf& Links::shelf() {
  static auto* const only = new Shelf;
  return *only;
}

Links::Links(const Peers& all, const Card& card)
    : ordinal_(card.ordinal), identity_(card.identity()), notice_(all.notice) {
  if (all.size == 1) return;
  if (const auto reason = switched_off(all); !reason.empty()) {
    refusal_ = {.reason = reason};
  } else if (any_twice(gather_text(all, identity_))) {
    refusal_ = {.reason = "ranks share a GPU"};
    notice_("the GPUs merge through MPI, since ranks share a GPU: run one rank a GPU");
  } else if (auto merging = of(all); !merging.link) {
    refusal_ = std::move(merging);
  }
}

Links::~Links() {
  const std::scoped_lock locked(shelf().lock);
  for (auto& [members, connection] : by_members_) {
    const auto& link = connection.merging.link;
    if (!link || !link->is_broken()) shelf().by_members.emplace(members, std::move(connection));
  }
}

Merging Links::of(const Peers& group) {
  if (group.size == 1) return {};
  if (refusal_) return *refusal_;
  const auto members = fmt::format("{}", fmt::join(gather_text(group, identity_), " "));
  if (!by_members_.contains(members)) {
    const auto& merging = (by_members_[members] = reused_or_new(group, members)).merging;
    if (!merging.link)
      notice_(
          fmt::format("the GPUs merge through MPI: {} (COSINK_NCCL=0 does so without trying NCCL)",
                      merging.reason));
  }
  return by_members_[members].merging;
}

/// A failure is kept too, since it may have taken minutes.
Links::Connection Links::reused_or_new(const Peers& group, const std::string& members) const {
  Connection kept;
  {
    const std::scoped_lock locked(shelf().lock);
    if (auto node = shelf().by_members.extract(members)) kept = std::move(node.mapped());
  }
  const auto tags = gather_text(group, kept.tag);
  if (!kept.tag.empty() && tags == std::vector(tags.size(), kept.tag)) return kept;
  kept = {};
  const auto serials = gather_text(group, std::to_string(++shelf().made));
  return {open_link(group, ordinal_), fmt::format("{}", fmt::join(serials, " "))};
}

}  // namespace cosink::gpu
