#include "storage/result_file.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "cosink/errors.hpp"
#include "storage/fields.hpp"
#include "storage/file_archive.hpp"
#include "storage/history.hpp"

namespace cosink {
namespace {

constexpr Format result_format{"cosink result", 2};

/// The oldest version whose readers would understand it.
Format format_for(const Result& result) {
  const bool plain =
      !result.report.scale && !result.options.arcsinh && !result.exact_plan &&
      !result.report.fresh_draws && !result.options.source_rho && !result.options.target_rho &&
      !result.options.keep_mass && result.options.cost != Cost::cosine &&
      std::ranges::none_of(result.options.period, [](double length) { return length > 0; });
  return {result_format.name, plain ? 1 : 2};
}

void list_atoms(Contents& contents, const std::string& side, const Atoms& atoms,
                std::size_t dimension) {
  contents.sharded(side + "/points", {atoms.points.coordinates, dimension});
  contents.sharded(side + "/weights", atoms.weights);
  contents.sharded(side + "/potential", atoms.potential);
  contents.sharded(side + "/rows", atoms.rows);
}

Atoms read_atoms(const FileReader& file, const std::string& side, std::size_t dimension) {
  return {{dimension, file.sharded<double>(side + "/points", dimension)},
          file.sharded<double>(side + "/weights"),
          file.sharded<double>(side + "/potential"),
          file.sharded<Index>(side + "/rows")};
}

bool is_aligned(const Atoms& atoms) {
  const auto count = atoms.points.size();
  return atoms.weights.size() == count && atoms.potential.size() == count &&
         atoms.rows.size() == count;
}

Result read_verified(const std::string& path, const Communicator& comm) {
  const auto what = "cannot read " + path;
  const FileReader file(path, comm, what);
  file.expect(result_format);
  file.verify();

  Result result;
  const auto restore_from = [&](const std::string& group, auto& fields) {
    const auto attributes = file.attributes(group);
    try {
      restore(fields, attributes);
    } catch (const Error& error) {
      throw Error(fmt::format("{}: in /{}, {}", what, group, error.what()));
    }
  };
  restore_from("settings", result.options);
  restore_from("report", result.report);
  restore_from("source", result.report.source);
  restore_from("target", result.report.target);
  LoadingArchive archive(file, "", true);
  archive_history(archive, result.report.history);
  result.source = read_atoms(file, "source", result.report.dimension);
  result.target = read_atoms(file, "target", result.report.dimension);
  if (archive.has("debiasing/source/points")) {
    result.debiasing = Debiasing::of_dimension(result.report.dimension);
    result.debiasing->archive(archive, "debiasing");
  }
  if (archive.has("plan/source_atoms")) result.exact_plan.emplace().archive(archive, "plan");
  result.spread_masses();
  if (comm.any(!is_aligned(result.source) || !is_aligned(result.target)))
    throw Error(what + ": the arrays of one side differ in length");
  return result;
}

}  // namespace

void write_result(const std::string& path, const Result& result, const Communicator& comm) {
  auto history = result.report.history;
  auto debiasing = result.debiasing;
  auto exact_plan = result.exact_plan;
  const auto list = [&](Contents& contents) {
    contents.attributes("settings", attributes_of(result.options));
    contents.attributes("report", attributes_of(result.report));
    contents.attributes("source", attributes_of(result.report.source));
    contents.attributes("target", attributes_of(result.report.target));
    SavingArchive archive(contents, "");
    archive_history(archive, history);
    if (debiasing) debiasing->archive(archive, "debiasing");
    if (exact_plan) exact_plan->archive(archive, "plan");
    list_atoms(contents, "source", result.source, result.report.dimension);
    list_atoms(contents, "target", result.target, result.report.dimension);
  };
  write_file(path, format_for(result), list, comm);
}

Result read_result(const std::string& path, const Communicator& comm) {
  try {
    return read_verified(path, comm);
  } catch (const Error& error) {
    throw InputError(
        fmt::format("{} (a result is what `cosink solve --out` writes)", error.what()));
  }
}

}  // namespace cosink
