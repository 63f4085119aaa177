#include "run/shared_file.hpp"

#include <fcntl.h>

#include <utility>

namespace cosink {

SharedFile::SharedFile(const PendingFile& pending, Communicator comm) : comm_(std::move(comm)) {
  const auto open_on = [&](bool this_rank, int flags) {
    comm_.together([&] {
      if (this_rank) file_.emplace(pending.temporary(), flags | O_RDWR, pending.failure());
    });
  };
  open_on(comm_.rank() == 0, O_CREAT);
  open_on(comm_.rank() != 0, 0);
}

void SharedFile::append(std::span<const std::byte> own) {
  const Index offset = end_ + comm_.sum_before(std::ssize(own));
  end_ += comm_.count(own.size());
  comm_.together([&] { write_at(offset, own); });
}

void SharedFile::append_once(const std::string& text) {
  append(std::as_bytes(std::span(text)).first(comm_.rank() == 0 ? text.size() : 0));
}

void SharedFile::sync() const {
  comm_.together([&] { file_.value().sync(); });
}

void SharedFile::write_at(Index offset, std::span<const std::byte> bytes) const {
  file_.value().write_at(offset, bytes);
}

void SharedFile::read_at(Index offset, std::span<std::byte> bytes) const {
  file_.value().read_at(offset, bytes);
}

}  // namespace cosink
