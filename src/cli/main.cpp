#include <exception>
#include <new>

#include "cli/command_line.hpp"
#include "cli/commands.hpp"
#include "cli/job.hpp"
#include "cli/signals.hpp"
#include "cli/terminal.hpp"
#include "cosink/errors.hpp"
#include "parallel/launcher.hpp"

namespace cosink::cli {
namespace {

Exit exit_for(const std::exception& error) {
  return dynamic_cast<const InputError*>(&error) != nullptr ? Exit::bad_input : Exit::failed;
}

Exit run_program(int argc, char** argv) {
  Request request;
  std::exception_ptr refusal;  // Told once the ranks have met, so that only one tells it.
  try {
    request = parse_command_line(argc, argv);
  } catch (const Error&) {
    refusal = std::current_exception();
  }
  if (!refusal && request.command == Command::print) {
    if (find_launcher().value_or(Launcher{}).rank.value_or(0) == 0) print_result(request.text);
    return Exit::done;
  }

  const Job job(request.node_timeout);
  try {
    if (refusal) std::rethrow_exception(refusal);
    return carry_out(request, job);
  } catch (const std::bad_alloc&) {
    return job.fail(Exit::failed, "out of memory; lower --atoms, or use more nodes");
  } catch (const std::exception& error) {
    return job.fail(exit_for(error), error.what());
  }
}

}  // namespace
}  // namespace cosink::cli

int main(int argc, char** argv) {
  using namespace cosink::cli;
  try {
    catch_signals();
    return static_cast<int>(run_program(argc, argv));
  } catch (const std::exception& error) {
    tell(error.what());
    return static_cast<int>(exit_for(error));
  }
}
