#include "run/check_outputs.hpp"

#include <fmt/format.h>

#include <filesystem>
#include <system_error>

#include "cosink/errors.hpp"
#include "sources/stream.hpp"
#include "storage/checkpoint.hpp"
#include "storage/history.hpp"
#include "storage/pending_file.hpp"

namespace cosink {
namespace {

/// A file that an option makes the run write, replace or remove.
struct Written {
  std::string option;
  std::string path;
};

void add_written(std::vector<Written>& written, const std::string& option,
                 const std::string& path) {
  if (path.empty()) return;
  const auto given = fmt::format("{} {}", option, path);
  written.push_back({given, path});
  written.push_back({given, PendingFile::temporary_name(path)});
  if (option == "--checkpoint") written.push_back({given, Checkpoint::previous_name(path)});
}

/// Under any spelling or link, whether or not the file exists yet.
bool name_one_file(const std::string& first, const std::string& second) {
  namespace fs = std::filesystem;
  std::error_code failed;
  if (fs::exists(first, failed)) return fs::equivalent(first, second, failed);
  const auto plain = [&](const std::string& path) {
    return fs::weakly_canonical(fs::absolute(path, failed), failed);
  };
  return plain(first) == plain(second) && !failed;
}

void refuse_overlaps(const std::vector<Written>& written, const std::vector<std::string>& inputs) {
  for (auto output = written.begin(); output != written.end(); ++output) {
    for (const auto& input : inputs) {
      if (!name_one_file(input, output->path)) continue;
      throw InputError(
          fmt::format("{} would overwrite the input {}; name another file", output->option, input));
    }
    for (auto other = written.begin(); other != output; ++other) {
      if (other->option == output->option || !name_one_file(other->path, output->path)) continue;
      throw InputError(fmt::format("{} and {} would overwrite each other; name two files",
                                   other->option, output->option));
    }
  }
}

}  // namespace

void check_outputs(const Input& source, const Input& target, const Options& options,
                   const Communicator& comm) {
  std::vector<Written> written;
  add_written(written, "--out", options.out);
  add_written(written, "--checkpoint", options.checkpoint);
  add_written(written, "--plan", options.plan);
  add_written(written, "--history", options.history);
  if (written.empty()) return;
  comm.together([&] {
    if (comm.rank() != 0) return;
    refuse_overlaps(written, files_of(source));
    refuse_overlaps(written, files_of(target));
    if (!options.history.empty()) check_history_path(options.history);
  });
  if (!options.out.empty()) check_replaceable("--out", options.out, comm);
  if (!options.plan.empty()) check_replaceable("--plan", options.plan, comm);
  if (!options.checkpoint.empty()) check_replaceable("--checkpoint", options.checkpoint, comm);
}

void check_output(const std::string& out, const std::vector<std::string>& inputs,
                  const Communicator& comm) {
  std::vector<Written> written;
  add_written(written, "--out", out);
  comm.together([&] {
    if (comm.rank() == 0) refuse_overlaps(written, inputs);
  });
  check_replaceable("--out", out, comm);
}

}  // namespace cosink
