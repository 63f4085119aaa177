#include "sources/files/file_set.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <utility>

#include "cosink/errors.hpp"
#include "sources/broadcast.hpp"
#include "sources/columns/matching.hpp"
#include "sources/columns/spelling.hpp"
#include "sources/files/paths.hpp"

namespace cosink::sources {

FileSet::FileSet(const std::string& path, Selection selection, Communicator comm)
    : comm_(std::move(comm)), selection_(std::move(selection)), name_(name_of_path(path)) {
  list_files(path);
  survey_files();
  settle_siblings(paths_.size() == 1 && path.starts_with(paths_.front()));
  adopt_schema();
}

void FileSet::list_files(const std::string& path) {
  Location location;
  comm_.together([&] {
    if (comm_.rank() != 0) return;
    location = locate(path);
    if (location.files.empty()) throw InputError(location.problem);
    if (location.files.size() > most_files)
      throw InputError(fmt::format("{} names more than the limit of {} files", path, most_files));
  });
  std::vector<std::string> dataset;
  if (location.dataset) dataset.push_back(*location.dataset);
  paths_ = std::move(location.files);
  broadcast_strings(comm_, paths_, 0);
  broadcast_strings(comm_, dataset, 0);
  if (!dataset.empty()) dataset_ = dataset.front();
  if (const auto remark = remark_on_order(paths_)) schema_.remarks.push_back(*remark);
  if (!location.ignored.empty()) {
    schema_.remarks.push_back(
        fmt::format("{}: left out {} (of another kind, by name)", path, listed(location.ignored)));
  }
}

Survey FileSet::survey(std::size_t file) {
  const bool pipe = is_pipe(paths_[file]);
  if (pipe && paths_.size() > 1)
    throw InputError(paths_[file] + " is a pipe, which cannot be one of several files");
  Survey survey{.span = {.end = 0, .counts_rows = true, .cheap_rows = true}, .pipe = pipe};
  auto& schema = kept_schemas_.emplace_back();
  auto& kept = kept_relations_.emplace_back();
  try {
    survey.span = part(file).span();
    schema = part(file).schema();
    if (const auto relations = part(file).relations()) {
      kept = *relations;
      survey.kinship = kept.kinship;
    }
  } catch (const NothingThere&) {
    if (paths_.size() == 1) throw;
  }
  survey.stored_bytes = pipe ? 0 : static_cast<Index>(std::filesystem::file_size(paths_[file]));
  return survey;
}

void FileSet::survey_files() {
  struct Numbered {
    std::size_t file;
    Survey survey;
  };
  std::vector<Numbered> own;
  comm_.together([&] {
    for (std::size_t file = comm_.rank(); file < paths_.size(); file += comm_.size())
      own.push_back({file, survey(file)});
  });
  surveys_.resize(paths_.size());
  for (const auto& numbered : comm_.gather_all(own)) surveys_[numbered.file] = numbered.survey;
}

/// Only rank 0 gets them.
std::vector<Sibling> FileSet::siblings() const {
  std::vector<std::size_t> files;
  std::vector<std::string> repeated;
  for (std::size_t k = 0; k < kept_relations_.size(); ++k) {
    repeated.insert(repeated.end(), kept_relations_[k].repeated.begin(),
                    kept_relations_[k].repeated.end());
    files.resize(repeated.size(), k * comm_.size() + comm_.rank());
  }
  files = comm_.gather_all(files);
  repeated = gather_strings(comm_, repeated);
  std::vector<Sibling> siblings;
  if (comm_.rank() != 0) return siblings;
  for (std::size_t file = 0; file < paths_.size(); ++file)
    siblings.push_back({paths_[file], !surveys_[file].empty(), surveys_[file].kinship});
  for (std::size_t k = 0; k < files.size(); ++k) siblings[files[k]].repeated.insert(repeated[k]);
  return siblings;
}

void FileSet::settle_siblings(bool named_alone) {
  const auto files = siblings();
  std::vector<std::size_t> redundant;
  comm_.together([&] {
    redundant = redundant_files(files, schema_.remarks);
    check_complete(files, named_alone, schema_.remarks);
  });
  comm_.broadcast(redundant, 0);
  if (redundant.empty()) return;
  for (const auto file : redundant) paths_[file].clear();
  std::erase(paths_, "");
  if (paths_.empty()) throw InputError(name_ + " names only files that join each other");
  open_part_.reset();
  surveys_.clear();
  kept_schemas_.clear();
  kept_relations_.clear();
  survey_files();
}

void FileSet::adopt_schema() {
  const auto with_rows =
      std::find_if_not(surveys_.begin(), surveys_.end(), std::mem_fn(&Survey::empty));
  if (with_rows == surveys_.end()) {
    comm_.together([&] {
      if (comm_.rank() == keeper(0)) part(0);  // It may say what the files hold instead.
    });
    throw InputError(name_ + " has no rows of numbers");
  }
  reference_ = with_rows - surveys_.begin();
  auto remarks = std::exchange(schema_.remarks, {});
  // Each table would repeat the first one's remarks, but a shard's are of its own state.
  for (std::size_t k = 0; k < kept_schemas_.size(); ++k) {
    const auto& own = kept_schemas_[k].remarks;
    if (surveys_[k * comm_.size() + comm_.rank()].kinship)
      remarks.insert(remarks.end(), own.begin(), own.end());
  }
  remarks = gather_strings(comm_, remarks);
  if (comm_.rank() == keeper(reference_)) schema_ = kept_schemas_[reference_ / comm_.size()];
  broadcast_schema(comm_, schema_, keeper(reference_));
  schema_.remarks.insert(schema_.remarks.end(), remarks.begin(), remarks.end());
}

void FileSet::project(const Projection& projection) {
  projection_ = projection;
  comm_.together([&] {
    for (std::size_t file = comm_.rank(); file < paths_.size(); file += comm_.size()) {
      if (file != reference_ && !surveys_[file].empty())
        match_shard(schema_, projection_, kept_schemas_[file / comm_.size()]);
    }
  });
  kept_schemas_ = {};
}

Part& FileSet::part(std::size_t file) {
  if (!open_part_ || open_file_ != file) {
    open_part_.reset();
    open_projection_.reset();
    open_part_ = open_part(paths_[file], dataset_, selection_);
    open_file_ = file;
    if (!surveys_.empty() && open_part_->span().end != surveys_[file].span.end)
      throw InputError(paths_[file] + " changed while the input was being read");
  }
  return *open_part_;
}

Reading FileSet::read(std::size_t file, const Chunk& chunk) {
  auto& opened = part(file);
  if (!open_projection_) {
    open_projection_ =
        file == reference_ ? projection_ : match_shard(schema_, projection_, opened.schema());
  }
  return opened.read(chunk, *open_projection_);
}

}  // namespace cosink::sources
