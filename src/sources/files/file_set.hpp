#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "parallel/communicator.hpp"
#include "sources/files/siblings.hpp"
#include "sources/formats/part.hpp"

namespace cosink::sources {

/// What every rank knows of one file.
struct Survey {
  Span span;
  Index stored_bytes = 0;  ///< 0 for a pipe
  bool pipe = false;
  std::optional<Kinship> kinship;

  bool empty() const { return span.begin >= span.end; }
};

/// What a fingerprint goes by. A quick one reads small files, and trusts the dates of large ones.
enum class Scrutiny { sizes, quick, content };

/// The files of one input. Each has a keeper: the rank that surveys it, and that reads it if it is
/// sequential.
class FileSet {
 public:
  /// Collective.
  FileSet(const std::string& path, Selection selection, Communicator comm);

  const std::string& name() const { return name_; }
  const std::string& path(std::size_t file) const { return paths_[file]; }
  const std::vector<Survey>& surveys() const { return surveys_; }
  int keeper(std::size_t file) const { return static_cast<int>(file % comm_.size()); }
  /// Of the first file that has rows.
  const Schema& schema() const { return schema_; }

  /// Collective. Checks that every file has those columns.
  void project(const Projection& projection);
  /// Collective.
  std::string fingerprint(Scrutiny scrutiny) const;
  /// Collective. Whether a quick fingerprint goes by modification times.
  bool is_large() const;

  /// Valid until another file is asked for.
  Part& part(std::size_t file);
  Reading read(std::size_t file, const Chunk& chunk);

 private:
  void list_files(const std::string& path);
  Survey survey(std::size_t file);
  void survey_files();
  std::vector<Sibling> siblings() const;
  void settle_siblings(bool named_alone);
  void adopt_schema();

  Communicator comm_;
  Selection selection_;
  std::string name_;
  std::vector<std::string> paths_;
  std::optional<std::string> dataset_;
  std::vector<Survey> surveys_;
  std::vector<Schema> kept_schemas_;
  std::vector<Relations> kept_relations_;
  std::size_t reference_ = 0;  ///< the file that `schema_` is of
  Schema schema_;
  Projection projection_;

  std::size_t open_file_ = 0;
  std::unique_ptr<Part> open_part_;
  std::optional<Projection> open_projection_;
};

}  // namespace cosink::sources
