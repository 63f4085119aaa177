#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "sources/files/paths.hpp"
#include "sources/files/position.hpp"
#include "sources/source.hpp"

namespace cosink::sources {
namespace {

/// Ranks read chunks of text before they know where the previous chunk's last row ends. A round
/// keeps those that turn out to join up, and the next round starts where they end.
class FileSource final : public Source {
 public:
  FileSource(const std::string& path, const Selection& selection, bool any_order, Communicator comm)
      : comm_(std::move(comm)), files_(path, selection, comm_), position_(files_) {
    side_by_side_ = any_order && all_files(&Span::sequential);
    if (!all_files(&Span::counts_rows)) return;
    for (const auto& survey : files_.surveys())
      ends_.push_back((ends_.empty() ? 0 : ends_.back()) + survey.span.end);
  }

  std::string name() const override { return files_.name(); }
  const Schema& schema() const override { return files_.schema(); }
  Access access() const override {
    if (is_pipe()) return Access::once;
    return all_files(&Span::cheap_rows) ? Access::random : Access::in_order;
  }
  std::optional<Index> rows() const override {
    return ends_.empty() ? std::nullopt : std::optional(ends_.back());
  }
  std::optional<double> fraction_read() const override {
    if (!is_pipe()) return position_.fraction();
    if (ends_.empty()) return std::nullopt;
    return static_cast<double>(position_[0].rows) / static_cast<double>(ends_.back());
  }
  bool exhausted() const override { return position_.at_end(); }
  void project(const Projection& projection) override { files_.project(projection); }
  void resolve_rows(std::span<Index> rows) const override { position_.resolve(rows); }
  std::string fingerprint(bool thorough) override {
    return files_.fingerprint(thorough ? Scrutiny::quick : Scrutiny::sizes);
  }
  std::optional<std::string> fingerprint_of_content() const override {
    if (!files_.is_large()) return std::nullopt;
    return files_.fingerprint(Scrutiny::content);
  }
  std::optional<std::string> place_on_disk(Index row) const override {
    if (ends_.empty() || side_by_side_) return std::nullopt;
    const auto [file, within] = file_and_row(row);
    return fmt::format("{}, row {}", name_of_path(files_.path(file)), within + 1);
  }

  Block next(Index most_rows) override {
    const auto tasks = side_by_side_ ? position_.plan_side_by_side(comm_.size())
                                     : position_.plan_in_order(comm_.size(), most_rows);
    const bool lopsided = files_.surveys()[position_.first_open()].span.sequential &&
                          std::count(tasks.begin(), tasks.end(), std::nullopt) > 0;
    Reading own;
    comm_.together([&] {
      if (const auto& task = tasks[comm_.rank()]) own = files_.read(task->file, task->chunk);
    });
    auto block = settle(tasks, std::move(own), most_rows);
    block.lopsided = lopsided;
    return block;
  }

  Block fetch(std::span<const Index> rows) override {
    std::vector<std::size_t> order(rows.size());
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](auto a, auto b) { return rows[a] < rows[b]; });
    Block block{.rows = std::ssize(rows), .weights = std::vector<double>(rows.size(), 1)};
    comm_.together([&] {
      for (const auto i : order) {
        const auto one = read_row(rows[i]);
        block.coordinates.resize(rows.size() * one.coordinates.size());
        std::copy(one.coordinates.begin(), one.coordinates.end(),
                  &block.coordinates[i * one.coordinates.size()]);
        if (!one.weights.empty()) block.weights[i] = one.weights.front();
      }
    });
    return block;
  }

  void archive(Archive& archive, const std::string& name) override {
    position_.archive(archive, name);
    if (!is_pipe()) return;
    Index checksum = 0;
    comm_.together([&] {
      if (comm_.rank() == files_.keeper(0)) checksum = files_.part(0).checksum(position_[0].offset);
    });
    checksum = comm_.sum(checksum);
    Index saved = checksum;
    archive.scalar(name + "/checksum", saved);
    if (saved == checksum) return;
    throw InputError(fmt::format(
        "{} does not start with the {} rows that the checkpoint has read; to resume, feed the pipe "
        "the same data again from its start",
        files_.name(), position_[0].rows));
  }

 private:
  struct Outcome {
    Coverage coverage;
    Index rows = 0;
    bool faulty = false;
  };

  bool is_pipe() const { return files_.surveys().front().pipe; }
  bool all_files(bool Span::*property) const {
    return std::all_of(files_.surveys().begin(), files_.surveys().end(),
                       [&](const Survey& survey) { return survey.span.*property; });
  }

  /// Moves the position past the chunks that count. Returns this rank's block if it counts.
  Block settle(const std::vector<std::optional<Task>>& tasks, Reading own, Index most_rows) {
    const auto outcomes = comm_.gather_all(
        std::vector<Outcome>{{own.coverage, own.block.rows, own.block.fault.has_value()}});
    Block kept;
    for (int rank = 0; rank < comm_.size(); ++rank) {
      const auto& task = tasks[rank];
      if (!task || position_[task->file].done) continue;
      const auto& outcome = outcomes[rank];
      const bool joins = task->file == position_.first_open() &&
                         outcome.coverage.begin == position_[task->file].offset;
      const bool wanted = outcome.rows + (outcome.faulty ? 1 : 0) <= most_rows;
      if (!side_by_side_ && !(joins && wanted)) break;

      if (rank == comm_.rank()) {
        kept = std::exchange(own.block, {});
        kept.first_row = position_.next_row(task->file);
      }
      position_.advance(task->file, outcome.coverage, outcome.rows);
      most_rows -= outcome.rows;
      if (!outcome.faulty) continue;
      const auto& cursor = position_[task->file];
      comm_.together([&] { throw_fault(kept, task->file, cursor.lines, cursor.rows); });
    }
    return kept;
  }

  std::pair<std::size_t, Index> file_and_row(Index row) const {
    const std::size_t file = std::upper_bound(ends_.begin(), ends_.end(), row) - ends_.begin();
    return {file, file > 0 ? row - ends_[file - 1] : row};
  }

  Block read_row(Index row_of_input) {
    const auto [file, row] = file_and_row(row_of_input);
    auto block = files_.read(file, {row, row + 1}).block;
    throw_fault(block, file, 0, row);
    return block;
  }

  void throw_fault(const Block& block, std::size_t file, Index lines, Index rows) {
    if (!block.fault) return;
    const auto& part = files_.part(file);
    throw InputError(block.fault->message(part.schema(), part.place(lines, rows)));
  }

  Communicator comm_;
  FileSet files_;
  Position position_;
  bool side_by_side_ = false;
  std::vector<Index> ends_;  ///< of each file's rows, where all are known
};

}  // namespace

std::unique_ptr<Source> open_files(const std::string& path, const Selection& selection,
                                   bool any_order, const Communicator& comm) {
  return std::make_unique<FileSource>(path, selection, any_order, comm);
}

}  // namespace cosink::sources
