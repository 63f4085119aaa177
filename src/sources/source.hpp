#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>

#include "core/archive.hpp"
#include "cosink/errors.hpp"
#include "cosink/input.hpp"
#include "cosink/options.hpp"
#include "parallel/communicator.hpp"
#include "sources/block.hpp"

namespace cosink::sources {

/// One kind of input, as rounds of rows. Calls that are not const are collective, and the others
/// agree on every rank.
class Source {
 public:
  enum class Access {
    random,    ///< `fetch` works
    in_order,  ///< can be read again, but only from its start
    once,      ///< a pipe or a callback, which may never end
  };

  virtual ~Source() = default;

  virtual std::string name() const = 0;
  virtual const Schema& schema() const = 0;
  virtual Access access() const = 0;
  virtual std::optional<Index> rows() const = 0;
  virtual std::optional<double> fraction_read() const = 0;
  virtual bool exhausted() const = 0;

  /// Comes before any reading.
  virtual void project(const Projection& projection) = 0;
  /// This rank's part of a round of at most `most_rows` in all. Throws on every rank at a fault.
  virtual Block next(Index most_rows) = 0;
  /// The rows that this rank asks for, in the order asked.
  virtual Block fetch(std::span<const Index> /*rows*/) {
    throw Error(name() + " cannot be read out of order");
  }
  /// See `Stream::resolve_rows`.
  virtual void resolve_rows(std::span<Index> /*rows*/) const {}
  /// Such as "snap.3.hdf5, row 12". Only binary files give one, as only they can be half-written.
  virtual std::optional<std::string> place_on_disk(Index /*row*/) const { return std::nullopt; }

  /// Only a `thorough` one reads the data.
  virtual std::string fingerprint(bool thorough) = 0;
  /// See `Stream::fingerprint_of_content`.
  virtual std::optional<std::string> fingerprint_of_content() const { return std::nullopt; }
  virtual void archive(Archive& archive, const std::string& name) = 0;
};

/// `any_order` lets ranks read compressed files side by side, so that `most_rows` has no effect.
std::unique_ptr<Source> open_files(const std::string& path, const Selection& selection,
                                   bool any_order, const Communicator& comm);
std::unique_ptr<Source> open_array(const Array& array, std::string name, const Communicator& comm);
std::unique_ptr<Source> open_batches(Batches batches, std::string name, const Communicator& comm);
std::unique_ptr<Source> open_mixture(const Mixture& mixture, std::string name, std::uint64_t seed,
                                     const Communicator& comm);

}  // namespace cosink::sources
