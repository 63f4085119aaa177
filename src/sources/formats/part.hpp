#pragma once

#include <chrono>
#include <cmath>
#include <cstdint>
#include <memory>
#include <optional>
#include <set>
#include <string>

#include "cosink/errors.hpp"
#include "cosink/options.hpp"
#include "sources/block.hpp"
#include "sources/bytes/bytes.hpp"
#include "sources/limits.hpp"

namespace cosink::sources {

/// How a file divides into chunks. Its offsets count bytes of text, or rows of an array.
struct Span {
  Index begin = 0;
  Index end = unlimited;  ///< where it is known
  Index stride = 1;       ///< of a full chunk
  double per_row = 1;     ///< roughly
  bool counts_rows = false;
  bool sequential = false;  ///< one reader must take its chunks in order
  bool cheap_rows = false;  ///< single rows can be read in any order
};

/// The rows that start at offsets in [begin, end).
struct Chunk {
  Index begin = 0;
  Index end = 0;
  bool at_row_start = true;  ///< otherwise the reader must guess where the first row starts
  Index most_rows = unlimited;
};

/// What a chunk turned out to cover.
struct Coverage {
  Index begin = 0;
  Index end = 0;
  Index lines = 0;
  Index stored_end = 0;  ///< bytes of the file on disk; only for sequential ones
  bool last = false;
};

struct Reading {
  Block block;
  Coverage coverage;
};

/// What a file's header says of the snapshot that it is a part of.
struct Kinship {
  Index files = 0;  ///< 0 where it does not say
  double time = NAN;
};

/// How a file stands to others, which are named by their canonical paths.
struct Relations {
  Kinship kinship;
  std::set<std::string> repeated;  ///< those that its coordinates are read from
  std::set<std::string> behind;    ///< those that any of its columns is read from
};

/// A sound file lacks the points that were asked for, as one of several shards may.
class NothingThere : public InputError {
 public:
  using InputError::InputError;
};

/// One file of an input, open on one rank.
class Part {
 public:
  virtual ~Part() = default;

  virtual const Schema& schema() const = 0;
  virtual Span span() const = 0;
  /// Covers nothing if a pipe keeps it waiting for longer than `patience`.
  virtual Reading read(const Chunk& chunk, const Projection& projection) = 0;
  /// Names the row that follows so many of the data's lines and rows.
  virtual std::string place(Index lines, Index rows) const = 0;
  /// Of all that leads up to `offset`. It moves a pipe on to there.
  virtual std::uint32_t checksum(Index offset) = 0;
  /// Nothing, for a format whose files stand alone. Throws if a file that it draws on is faulty.
  virtual std::optional<Relations> relations() { return std::nullopt; }

 protected:
  static constexpr std::chrono::seconds patience{1};
};

/// Tells the format by the content.
std::unique_ptr<Part> open_part(const std::string& path, const std::optional<std::string>& dataset,
                                const Selection& selection);

std::unique_ptr<Part> open_table(std::unique_ptr<Bytes> bytes, const std::string& name,
                                 const Selection& selection);
std::unique_ptr<Part> open_npy(std::unique_ptr<Bytes> bytes, const std::string& name);
std::unique_ptr<Part> open_hdf5(const std::string& path, const std::optional<std::string>& dataset,
                                const Selection& selection);

/// The files that the links and virtual datasets of an HDF5 file lead to. None for any other file.
std::set<std::string> files_behind_hdf5(const std::string& path);

}  // namespace cosink::sources
