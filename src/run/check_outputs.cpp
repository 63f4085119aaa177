#include "run/check_outputs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <system_error>

#include "cosink/errors.hpp"
#include "sources/broadcast.hpp"
#include "sources/files/paths.hpp"
#include "sources/stream.hpp"
#include "storage/checkpoint.hpp"
#include "storage/history.hpp"
#include "storage/pending_file.hpp"
#include "storage/rehearsal.hpp"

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
  for (const auto& leftover : PendingFile::leftovers(path)) written.push_back({given, leftover});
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

/// Collective, with rank 0's lists. Only a file that exists can be a shard behind an input, so the
/// inputs are opened only then, each by one rank.
void refuse_overlaps_behind(std::vector<Written> written, std::vector<std::string> inputs,
                            const Communicator& comm) {
  std::vector<std::string> words;
  for (const auto& output : written) {
    if (std::error_code absent; std::filesystem::exists(output.path, absent))
      words.insert(words.end(), {output.option, output.path});
  }
  sources::broadcast_strings(comm, words, 0);
  if (words.empty()) return;
  written.clear();
  for (std::size_t k = 0; k < words.size(); k += 2) written.push_back({words[k], words[k + 1]});
  sources::broadcast_strings(comm, inputs, 0);
  comm.together([&] {
    for (std::size_t k = comm.rank(); k < inputs.size(); k += comm.size())
      refuse_overlaps(written, files_drawn_on(inputs[k]));
  });
}

/// A result is HDF5 whatever its name, and must not take the place of a table.
void refuse_other_contents(const std::string& out) {
  std::error_code absent;
  if (has_hdf5_name(out) || !std::filesystem::is_regular_file(out, absent) ||
      std::filesystem::file_size(out, absent) == 0)
    return;
  std::array<char, 4> start{};
  std::ifstream(out, std::ios::binary).read(start.data(), start.size());
  if (std::string_view(start.data(), start.size()) == "\x89HDF") return;
  throw InputError(
      fmt::format("--out {} would replace a file that is no result by one in HDF5; name a file "
                  "that ends in .h5",
                  out));
}

void remove_leftovers_of(const std::string& path, const Communicator& comm) {
  if (path.empty() || comm.rank() != 0) return;
  std::error_code ignored;  // One that stays is in nobody's way.
  for (const auto& file : PendingFile::leftovers(path)) std::filesystem::remove(file, ignored);
}

}  // namespace

bool has_hdf5_name(const std::string& path) {
  const auto extension = sources::extension_of(path);
  return extension == ".h5" || extension == ".hdf5" || extension == ".hdf";
}

void check_outputs(const Input& source, const Input& target, const Options& options,
                   const Communicator& comm) {
  check_outputs(std::array{source, target}, options, comm);
  if (options.out.empty()) return;
  comm.together([&] {
    if (comm.rank() == 0) refuse_other_contents(options.out);
  });
}

void check_outputs(std::span<const Input> read, const Options& options, const Communicator& comm) {
  if ((options.out + options.checkpoint + options.plan + options.history).empty()) return;
  std::vector<Written> written;
  std::vector<std::string> inputs;
  comm.together([&] {
    if (comm.rank() != 0) return;
    add_written(written, "--out", options.out);
    add_written(written, "--checkpoint", options.checkpoint);
    add_written(written, "--plan", options.plan);
    add_written(written, "--history", options.history);
    for (const auto& input : read) std::ranges::copy(files_of(input), std::back_inserter(inputs));
    refuse_overlaps(written, inputs);
    if (!options.history.empty()) check_history_path(options.history);
  });
  refuse_overlaps_behind(written, inputs, comm);
  if (!options.out.empty()) check_replaceable("--out", options.out, comm);
  if (!options.plan.empty()) check_replaceable("--plan", options.plan, comm);
  if (options.checkpoint.empty()) return;
  check_replaceable("--checkpoint", options.checkpoint, comm);
  check_name("--checkpoint", Checkpoint::previous_name(options.checkpoint), comm);
}

void remove_leftovers(const Options& options, const Communicator& comm) {
  for (const auto* path : {&options.out, &options.checkpoint, &options.plan, &options.history})
    remove_leftovers_of(*path, comm);
  if (!options.checkpoint.empty())
    remove_leftovers_of(Checkpoint::previous_name(options.checkpoint), comm);
}

void check_output(const std::string& out, const std::vector<std::string>& inputs,
                  const Communicator& comm) {
  std::vector<Written> written;
  comm.together([&] {
    if (comm.rank() != 0) return;
    add_written(written, "--out", out);
    refuse_overlaps(written, inputs);
  });
  refuse_overlaps_behind(written, inputs, comm);
  remove_leftovers_of(out, comm);
  check_replaceable("--out", out, comm);
}

}  // namespace cosink
