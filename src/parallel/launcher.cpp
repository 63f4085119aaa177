#include "parallel/launcher.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <charconv>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <initializer_list>

#include "parallel/cores.hpp"

namespace cosink {
namespace {

/// The first of these variables that holds one.
std::optional<int> number_in_environment(std::initializer_list<const char*> names) {
  for (const char* name : names) {
    const char* text = std::getenv(name);
    int number = 0;
    if (text != nullptr &&
        std::from_chars(text, text + std::strlen(text), number).ec == std::errc{})
      return number;
  }
  return std::nullopt;
}

/// What is typed at the prompt of `srun --pty` inherits the variables of a rank, but the step's
/// other tasks are not running it. Unlike a script, such a shell gives it a process group.
bool at_a_slurm_prompt() {
  if (std::getenv("SLURM_PTY_PORT") == nullptr) return false;
  if (number_in_environment({"SLURM_PROCID"}).value_or(0) != 0) return false;
  const auto task = number_in_environment({"SLURM_TASK_PID"});
  if (!task) return true;
  // An srun from that prompt hands the variable on to tasks that have no terminal.
  std::error_code gone;
  const auto input = std::filesystem::read_symlink(fmt::format("/proc/{}/fd/0", *task), gone);
  return input.string().starts_with("/dev/pts/") && getpgid(*task) != getpgrp();
}

/// Open MPI, MVAPICH, Hydra, and Cray's PALS and ALPS.
std::optional<Launcher> find_mpirun() {
  const auto rank = number_in_environment(
      {"OMPI_COMM_WORLD_RANK", "MV2_COMM_WORLD_RANK", "PALS_RANKID", "ALPS_APP_PE", "PMI_ID"});
  const auto ranks = number_in_environment({"OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE"});
  const auto here =
      number_in_environment({"OMPI_COMM_WORLD_LOCAL_SIZE", "MV2_COMM_WORLD_LOCAL_SIZE",
                             "MPI_LOCALNRANKS", "PALS_LOCAL_SIZE"});
  if (!rank && !ranks && !here && std::getenv("PMI_PORT") == nullptr) return std::nullopt;
  Launcher found{rank ? rank : number_in_environment({"PMI_RANK"}),
                 ranks ? ranks : number_in_environment({"PMI_SIZE"})};
  found.on_one_node = here && here == found.ranks;
  if (!found.ranks && here > 1) found.ranks = here;  // At least.
  return found;
}

}  // namespace

std::optional<Launcher> find_launcher() {
  // This comes first: within a SLURM job, mpirun starts its own daemons as a step.
  if (const auto found = find_mpirun()) return found;
  if (at_a_slurm_prompt()) return std::nullopt;
  // A batch script has SLURM_NTASKS too; only a step that srun began has SLURM_STEP_NUM_TASKS.
  const auto rank = number_in_environment({"PMI_RANK", "PMIX_RANK"});
  const auto ranks = number_in_environment({"PMI_SIZE", "SLURM_STEP_NUM_TASKS"});
  if (rank.value_or(0) == 0 && ranks == 1) return std::nullopt;
  if (!rank && !ranks && std::getenv("PMI_FD") == nullptr) return std::nullopt;
  return Launcher{rank ? rank : number_in_environment({"SLURM_PROCID"}),
                  ranks > rank ? ranks : std::nullopt,
                  number_in_environment({"SLURM_STEP_NUM_NODES"}) == 1};
}

void end_mpirun_if_it_lingers() {
  const pid_t launcher = launcher_process();
  const auto folder = fmt::format("/proc/{}", launcher);
  std::error_code gone;
  // Not its daemons, which may serve other jobs too.
  const auto program = std::filesystem::read_symlink(folder + "/exe", gone).filename();
  if (program != "orterun" && program != "prterun" && program != "mpirun") return;
  // Unlike the number, this never comes to stand for another process.
  const int process = open(folder.c_str(), O_RDONLY | O_DIRECTORY);
  if (process < 0 || fork() != 0) return;
  setsid();
  for (int stream = 0; stream < process; ++stream) close(stream);  // mpirun waits for their ends.
  sleep(5);
  if (faccessat(process, "status", R_OK, 0) == 0) kill(launcher, SIGKILL);
  _exit(0);
}

}  // namespace cosink
