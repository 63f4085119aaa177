#include "storage/checkpoint.hpp"

#include <fmt/format.h>

#include <filesystem>
#include <system_error>
#include <utility>

#include "cosink/errors.hpp"
#include "storage/file_archive.hpp"
#include "storage/seal.hpp"

namespace cosink {
namespace {

constexpr Format checkpoint_format{.name = "cosink checkpoint", .version = 2, .sealed = true};

/// As rank 0 sees it; −1 for a file that is not there.
Index size_on_disk(const std::string& path, const Communicator& comm) {
  Index size = -1;
  std::error_code absent;
  if (comm.rank() == 0) size = static_cast<Index>(std::filesystem::file_size(path, absent));
  return comm.max(absent ? -1 : size);
}

/// Empty for a whole checkpoint. All of it is tested before any is used, since a half-loaded run
/// cannot be rewound.
std::string damage_in(const std::string& path, const Communicator& comm) {
  try {
    check_seal(path, comm, path + " is damaged, or is not a checkpoint");
    return {};
  } catch (const Error& error) {
    return error.what();
  }
}

}  // namespace

Checkpoint::Checkpoint(std::string path, Communicator comm)
    : path_(std::move(path)), comm_(std::move(comm)) {}

std::optional<std::string> Checkpoint::load(const Load& load,
                                            const std::function<void(const std::string&)>& notice) {
  const auto previous = previous_name(path_);
  const Index size = size_on_disk(path_, comm_);
  const bool has_previous = size_on_disk(previous, comm_) > 0;
  if (size < 0 || (size == 0 && !has_previous)) return std::nullopt;

  const auto damage = damage_in(path_, comm_);
  whole_ = damage.empty();
  if (!whole_) {
    if (!has_previous || !damage_in(previous, comm_).empty()) {
      throw InputError(
          fmt::format("{}. There is no whole earlier checkpoint: remove the file to start again, "
                      "or give --checkpoint another name",
                      damage));
    }
    notice(fmt::format("{}; using the previous checkpoint, {}", damage, previous));
  }
  auto path = whole_ ? path_ : previous;
  const FileReader file(path, comm_, "cannot resume from " + path);
  file.expect(checkpoint_format);
  LoadingArchive archive(file, "state/", file.shared<Index>("ranks").at(0) == comm_.size());
  load(file.attributes("run"), archive);
  return path;
}

void Checkpoint::save(const Attributes& identity, const std::function<void(Archive&)>& state) {
  const auto list = [&](Contents& contents) {
    contents.attributes("run", identity);
    contents.shared("ranks", std::vector<Index>{comm_.size()});
    SavingArchive archive(contents, "state/");
    state(archive);
  };
  write_file(path_, checkpoint_format, list, comm_, whole_ ? previous_name(path_) : "");
  whole_ = true;
}

}  // namespace cosink
