#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/archive.hpp"
#include "core/measure.hpp"
#include "cosink/input.hpp"
#include "cosink/options.hpp"
#include "geometry/units.hpp"
#include "parallel/runtime.hpp"

namespace cosink {

/// One input, read once by all ranks together in rounds. Its accessors agree on every rank.
class Stream {
 public:
  virtual ~Stream() = default;

  /// For messages, such as "cells.csv" or "the source array".
  virtual std::string name() const = 0;
  virtual std::size_t dimension() const = 0;
  /// The coordinates' names; empty where the input has none.
  virtual std::vector<std::string> columns() const = 0;
  /// Changes when the input does, so that a checkpoint can refuse it. Free of `samples`.
  virtual std::string fingerprint() const = 0;
  /// Collective. The fingerprint of a large file holds its modification time, which copying
  /// changes. This one reads the file instead. Nothing, for an input with no such file.
  virtual std::optional<std::string> fingerprint_of_content() const { return std::nullopt; }
  /// Whether some rows may have the weight 0, and so be dropped.
  virtual bool is_weighted() const { return true; }
  /// The points that will be read in all, where that is known at the start.
  virtual std::optional<Index> length() const = 0;
  /// What has been applied to the points that it gives.
  virtual const Units& units() const = 0;

  /// Collective. This rank's part of the next round, a few megabytes at most and possibly empty;
  /// nothing, on every rank, at the end. Coordinates are finite; weights are as given, so not
  /// normalised and possibly 0. Bad data, or an end with no mass, throws on every rank.
  virtual std::optional<Measure> next() = 0;
  /// Collective, after the end. Turns the `rows` that `next` gave into rows of the input, where
  /// ranks read whole files of unknown length side by side.
  virtual void resolve_rows(std::span<Index> /*rows*/) {}

  virtual Index points_read() const = 0;
  virtual Index points_skipped() const = 0;
  virtual std::optional<double> fraction_read() const = 0;

  /// The position. After loading, the same ranks get the same rounds as an unbroken run; any
  /// ranks get exactly the points not yet read, up to this run's `samples`.
  virtual void archive(Archive& archive, const std::string& name) = 0;
};

struct StreamPair {
  std::unique_ptr<Stream> source;
  std::unique_ptr<Stream> target;
};

/// Collective. Opens both inputs with their columns matched, to read the first `options.samples`.
/// Coordinates are rounded to multiples of `grid`, unless that is 0.
StreamPair open_streams(const Input& source, const Input& target, const Options& options,
                        Runtime& runtime, double grid = 0);

/// Collective. Opens an input that stands alone, whose weights the option `--weights` names.
std::unique_ptr<Stream> open_stream(const Input& input, const Options& options, Runtime& runtime);

/// Collective. Opens one or more inputs with their columns matched.
std::vector<std::unique_ptr<Stream>> open_all(std::span<const Input> inputs, const Options& options,
                                              Runtime& runtime);

/// Collective. Opens points to evaluate at, with the `columns` and `dimension` of a solution.
/// They keep their own units.
/// Each round continues the last in rank order, so that results can be written in order.
std::unique_ptr<Stream> open_queries(const File& file, const Selection& selection,
                                     const std::vector<std::string>& columns, std::size_t dimension,
                                     Runtime& runtime);

/// Whether a checkpoint that `saved` one fingerprint may go on with an input of another. Those of
/// version 1.0 do not cover the shards behind a virtual file.
bool is_same_input(const std::string& saved, std::string fingerprint);

/// The paths that an input reads, so that no output overwrites one.
std::vector<std::string> files_of(const Input& input);

/// The further files that one of those paths draws on, as a virtual HDF5 dataset does.
std::vector<std::string> files_drawn_on(const std::string& path);

}  // namespace cosink
