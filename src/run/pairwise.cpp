#include <fmt/format.h>
#include <fmt/ranges.h>

#include "cosink/errors.hpp"
#include "cosink/many.hpp"
#include "run/check_options.hpp"
#include "run/many_inputs.hpp"
#include "run/row_writer.hpp"
#include "solvers/many/all_pairs.hpp"
#include "storage/shared_file.hpp"

namespace cosink {
namespace {

std::vector<std::string> names_of_inputs(std::span<const Input> inputs) {
  std::vector<std::string> names;
  for (const auto& input : inputs) {
    const auto* file = std::get_if<File>(&input);
    names.push_back(file != nullptr ? file->path : std::to_string(names.size()));
  }
  return names;
}

void write_matrix(const std::string& path, const Pairwise& found, const Communicator& comm) {
  std::string text = "input";
  for (const auto& name : found.names) text += "," + csv_heading(name);
  for (std::size_t i = 0; i < found.names.size(); ++i)
    text +=
        fmt::format("\n{},{}", csv_heading(found.names[i]), fmt::join(found.divergence[i], ","));
  PendingFile pending(path, comm);
  SharedFile file(pending, comm);
  file.append_once(text + "\n");
  file.sync();
  pending.commit();
}

}  // namespace

Pairwise pairwise(std::span<const Input> inputs, const Options& options, const Context& context) {
  if (inputs.size() < 2) throw InputError("pairwise needs two inputs or more");
  check_options_for("pairwise", options, options_of_pairwise());
  if (!options.out.empty() && ending_of(options.out) != ".csv")
    throw InputError(fmt::format("--out {}: the name must end in .csv", options.out));
  ManyInputs opened(inputs, options, context);
  AllPairs job(opened.streams(), options, opened.runtime());
  const bool resumed = opened.run(job, "pairwise");
  auto found = job.matrices(names_of_inputs(inputs));
  found.resumed = resumed;
  if (!options.out.empty()) write_matrix(options.out, found, opened.runtime().comm);
  return found;
}

}  // namespace cosink
