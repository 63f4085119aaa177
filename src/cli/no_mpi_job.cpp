#include "cli/job.hpp"
#include "cli/launcher.hpp"
#include "cli/terminal.hpp"
#include "cosink/errors.hpp"

namespace cosink::cli {

Job::Job(double /*node_timeout*/) {
  if (const auto launcher = find_launcher(); launcher && launcher->may_be_a_copy()) {
    throw InputError("this build has no MPI; start one process, or build with -DCOSINK_MPI=ON");
  }
}

Job::~Job() = default;

Exit Job::fail(Exit code, const std::string& message) const {
  if (leads()) tell(message);
  return code;
}

}  // namespace cosink::cli
