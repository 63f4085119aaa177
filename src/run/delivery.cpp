#include "run/delivery.hpp"

#include <fmt/format.h>

#include <cstdlib>
#include <filesystem>
#include <new>

#include "plan/coupling.hpp"
#include "run/plan_file.hpp"
#include "run/supervisor.hpp"
#include "sources/broadcast.hpp"
#include "storage/file_system.hpp"
#include "storage/pending_file.hpp"
#include "storage/result_file.hpp"

namespace cosink {
namespace {

/// Those that outlast a job come first.
std::vector<std::string> places_of_refuge(const Options& options) {
  std::vector<std::string> folders;
  if (!options.checkpoint.empty()) folders.push_back(folder_of(options.checkpoint));
  folders.emplace_back(".");
  for (const char* name : {"SCRATCH", "HOME", "TMPDIR"}) {
    if (const char* folder = std::getenv(name); folder != nullptr && *folder != '\0')
      folders.emplace_back(folder);
  }
  folders.emplace_back("/tmp");
  const auto name = fmt::format("cosink-rescued-{}.h5", random_mark());
  std::vector<std::string> paths;
  for (const auto& folder : folders) {
    std::error_code gone;
    const auto whole = std::filesystem::canonical(folder, gone);
    if (!gone) paths.push_back(whole / name);
  }
  return paths;
}

/// Says where the result now is.
std::string rescue(const Result& result, const Communicator& comm) {
  auto paths = comm.rank() == 0 ? places_of_refuge(result.options) : std::vector<std::string>{};
  sources::broadcast_strings(comm, paths, 0);
  for (const auto& path : paths) {
    try {
      write_result(path, result, comm);
      return "the result was rescued to " + path;
    } catch (const Error&) {  // NOLINT(bugprone-empty-catch): the next folder may do
    }
  }
  return fmt::format("no other folder took the result, whose value is {}", result.report.value);
}

std::exception_ptr with_postscript(const std::exception_ptr& failure, const std::string& more) {
  try {
    std::rethrow_exception(failure);
  } catch (const InputError& error) {
    return std::make_exception_ptr(InputError(fmt::format("{}; {}", error.what(), more)));
  } catch (const Stopped& error) {
    return std::make_exception_ptr(Stopped(fmt::format("{}; {}", error.what(), more)));
  } catch (const Error& error) {
    return std::make_exception_ptr(Error(fmt::format("{}; {}", error.what(), more)));
  }
}

}  // namespace

std::exception_ptr deliver(const Result& result, Runtime& runtime, std::exception_ptr earlier) {
  const auto& options = result.options;
  auto failure = std::move(earlier);
  const auto succeeds = [&](const auto& write) {
    try {
      write();
      return true;
    } catch (const StoppedFurtherOn&) {
      throw;
    } catch (const Error&) {
      if (!failure) failure = std::current_exception();
    } catch (const std::bad_alloc&) {
      if (runtime.comm.size() > 1) throw;  // The other ranks know nothing of it.
      if (!failure) failure = std::make_exception_ptr(Error("out of memory after the solve"));
    }
    return false;
  };

  std::string whereabouts;
  if (!options.out.empty() && succeeds([&] { write_result(options.out, result, runtime.comm); }))
    whereabouts = "the result is in " + options.out;
  // Before the plan, which may take long.
  if (failure && whereabouts.empty()) whereabouts = rescue(result, runtime.comm);
  if (!options.plan.empty())
    succeeds([&] { write_plan(options.plan, band_of_coupling(runtime, result), runtime.comm); });
  if (!failure) return nullptr;
  return with_postscript(failure, whereabouts.empty() ? rescue(result, runtime.comm) : whereabouts);
}

}  // namespace cosink
