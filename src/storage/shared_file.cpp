#include "storage/shared_file.hpp"

#include <fcntl.h>

#include <algorithm>
#include <utility>

#include "parallel/shards.hpp"

namespace cosink {

SharedFile::SharedFile(const PendingFile& pending, Communicator comm)
    : pending_(pending), comm_(std::move(comm)) {
  comm_.together([&] {
    if (pending.is_shared() || comm_.rank() == 0)
      file_.emplace(pending.temporary(), O_WRONLY, pending.failure());
  });
}

void SharedFile::write_at(Index offset, std::span<const std::byte> own) const {
  if (!pending_.is_shared()) return write_through_first_rank(offset, own);
  comm_.together([&] { file_.value().write_at(offset, own); });
}

void SharedFile::write_through_first_rank(Index offset, std::span<const std::byte> own) const {
  constexpr Index bytes_a_turn = Index{8} << 20;  // Bounds what rank 0 holds.
  const auto ranges = comm_.gather_all(std::vector{Range{offset, std::ssize(own)}});
  std::vector<Index> starts{0};  // of each rank's bytes, in those of all
  for (const auto& range : ranges) starts.push_back(starts.back() + range.count);

  for (Index turn = 0; turn < starts.back(); turn += bytes_a_turn) {
    const auto part_of = [&](int rank) {
      const Index first = std::clamp<Index>(turn - starts[rank], 0, ranges[rank].count);
      const Index end = std::clamp(turn + bytes_a_turn - starts[rank], first, ranges[rank].count);
      return Range{first, end - first};
    };
    const auto sent = own.subspan(part_of(comm_.rank()).first, part_of(comm_.rank()).count);
    std::vector<Index> sizes(comm_.size());
    sizes.front() = std::ssize(sent);
    const auto arrived = comm_.exchange(std::vector(sent.begin(), sent.end()), sizes);
    comm_.together([&] {
      std::span rest(arrived);
      for (int rank = 0; !rest.empty(); ++rank) {
        const auto part = part_of(rank);
        file_.value().write_at(ranges[rank].first + part.first, rest.first(part.count));
        rest = rest.subspan(part.count);
      }
    });
  }
}

void SharedFile::append(std::span<const std::byte> own) {
  const Index offset = end_ + comm_.sum_before(std::ssize(own));
  end_ += comm_.count(own.size());
  write_at(offset, own);
}

void SharedFile::append_once(const std::string& text) {
  append(std::as_bytes(std::span(text)).first(comm_.rank() == 0 ? text.size() : 0));
}

}  // namespace cosink
