#include "storage/history.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <cmath>
#include <filesystem>
#include <system_error>

#include "cosink/errors.hpp"
#include "storage/rehearsal.hpp"

namespace cosink {
namespace {

template <class T>
void archive_column(Archive& archive, const std::string& name, std::vector<Step>& history,
                    T Step::*field) {
  std::vector<T> column;
  column.reserve(history.size());
  for (const auto& step : history) column.push_back(step.*field);
  archive.shared("history/" + name, column);
  history.resize(column.size());
  for (std::size_t i = 0; i < column.size(); ++i) history[i].*field = column[i];
}

}  // namespace

void archive_history(Archive& archive, std::vector<Step>& history) {
  archive_column(archive, "samples", history, &Step::samples);
  archive_column(archive, "atoms", history, &Step::atoms);
  archive_column(archive, "value", history, &Step::value);
  archive_column(archive, "change", history, &Step::change);
  archive_column(archive, "seconds", history, &Step::seconds);
  if (!archive.has("history/error")) return;
  archive_column(archive, "error", history, &Step::error);
  archive_column(archive, "marginal_error", history, &Step::marginal_error);
}

void check_history_path(const std::string& path) {
  // It is written in place, so a terminal or a pipe will do.
  std::error_code ignored;
  if (::access(path.c_str(), W_OK) == 0 && !std::filesystem::is_directory(path, ignored)) return;
  check_replaceable("--history", path, {});
}

void HistoryFile::update(std::span<const Step> history) {
  std::string text;
  if (!file_) {
    text = "step,samples,atoms,value,change,seconds\n";
    file_.reset(std::fopen(path_.c_str(), "we"));
  }
  for (; file_ && written_ < history.size(); ++written_) {
    const auto& step = history[written_];
    text +=
        fmt::format("{},{},{},{},{},{:.6f}\n", written_ + 1, step.samples, step.atoms, step.value,
                    std::isnan(step.change) ? "nan" : fmt::to_string(step.change), step.seconds);
  }
  if (!file_ || std::fputs(text.c_str(), file_.get()) < 0 || std::fflush(file_.get()) != 0)
    throw Error(fmt::format("cannot write {}: {}", path_, std::generic_category().message(errno)));
}

}  // namespace cosink
