#include "cli/job.hpp"
#include "cli/terminal.hpp"
#include "cosink/errors.hpp"
#include "parallel/launcher.hpp"

namespace cosink::cli {

Job::Job(double /*node_timeout*/) {
  if (const auto launcher = find_launcher(); launcher && launcher->may_be_a_copy()) {
    throw InputError(
        "this build has no MPI, so each process would repeat the whole run; start one process, "
        "or build cosink from source with -DCOSINK_MPI=ON");
  }
}

Job::~Job() = default;

Exit Job::fail(Exit code, const std::string& message) const {
  if (leads()) tell(message);
  return code;
}

}  // namespace cosink::cli
