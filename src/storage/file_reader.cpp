#include "storage/file_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <type_traits>
#include <utility>

#include "cosink/errors.hpp"
#include "hdf5/file.hpp"
#include "parallel/shards.hpp"
#include "storage/checksum.hpp"
#include "storage/dataset.hpp"

namespace cosink {
namespace {

/// A missing attribute gives an empty value, which then fails the comparison that it is for.
template <class T>
T attribute_or_empty(const Attributes& attributes, const std::string& name) {
  const auto found = attributes.find(name);
  const T* value = found == attributes.end() ? nullptr : std::get_if<T>(&found->second);
  return value == nullptr ? T{} : *value;
}

Checksum checksum_of(const Dataset& dataset, Range rows) {
  const Index row_bytes = dataset.shape().row_bytes();
  const Index most_rows = std::max<Index>(1, (Index{1} << 20) / row_bytes);
  Checksum checksum;
  std::vector<std::byte> buffer;
  for (Index done = 0; done < rows.count; done += most_rows) {
    buffer.resize(std::min(most_rows, rows.count - done) * row_bytes);
    dataset.read(rows.first + done, buffer);
    checksum.append(buffer);
  }
  return checksum;
}

Range own_rows_of(const Dataset& dataset, const Communicator& comm, const std::string& what) {
  const auto shards =
      attribute_or_empty<std::vector<Index>>(read_attributes(dataset.id(), what), "shards");
  if (std::ssize(shards) != comm.size())
    return even_share(dataset.shape().rows, comm.rank(), comm.size());
  return {std::accumulate(shards.begin(), shards.begin() + comm.rank(), Index{0}),
          shards[comm.rank()]};
}

template <class T>
std::vector<T> read_range(const Dataset& dataset, Range rows, std::size_t width,
                          const std::string& what) {
  const auto& shape = dataset.shape();
  if (shape.integers != std::is_integral_v<T> || std::cmp_not_equal(shape.width(), width) ||
      rows.count < 0 || rows.count > shape.rows)
    throw Error(what + " has the wrong type or shape");
  std::vector<T> values(rows.count * width);
  dataset.read(rows.first, std::as_writable_bytes(std::span(values)));
  return values;
}

}  // namespace

FileReader::FileReader(const std::string& path, Communicator comm, std::string what)
    : path_(path), comm_(std::move(comm)), what_(std::move(what)) {
  comm_.together([&] { file_ = hdf5::open_to_read(path, what_); });
}

void FileReader::expect(const Format& format) const {
  const auto root = attributes("/");
  const auto name = attribute_or_empty<std::string>(root, "format");
  if (name != format.name) {
    throw InputError(fmt::format("{} is {}not a {}", path_,
                                 name.starts_with("cosink ") ? "a " + name + ", " : "",
                                 format.name));
  }
  const auto version = attribute_or_empty<Index>(root, "format_version");
  if (version < 1 || version > format.version) {
    throw InputError(
        fmt::format("{} has format version {}, and this cosink reads up to {}; use a newer cosink",
                    path_, version, format.version));
  }
}

std::vector<std::string> FileReader::arrays() const {
  return attribute_or_empty<std::vector<std::string>>(attributes("/"), "arrays");
}

void FileReader::verify() const {
  const auto names = arrays();
  std::vector<Checksum> own;
  std::vector<Index> expected;
  comm_.together([&] {
    if (names.empty()) throw Error(what_ + ": its list of arrays is missing");
    for (const auto& name : names) {
      const auto dataset = Dataset::open(file_, name, what_);
      expected.push_back(attribute_or_empty<Index>(read_attributes(dataset.id(), what_), "crc32"));
      own.push_back(
          checksum_of(dataset, even_share(dataset.shape().rows, comm_.rank(), comm_.size())));
    }
  });
  const auto found = joined(own, comm_);
  comm_.together([&] {
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (found[i].crc != expected[i])
        throw Error(fmt::format("{}: {} does not match its checksum", what_, names[i]));
    }
  });
}

Attributes FileReader::attributes(const std::string& group) const {
  Attributes found;
  comm_.together([&] {
    const hdf5::Handle object(H5Gopen2(file_, group.c_str(), H5P_DEFAULT), what_);
    found = read_attributes(object, what_);
  });
  return found;
}

template <class T>
std::vector<T> FileReader::shared(const std::string& name) const {
  std::vector<T> values;
  comm_.together([&] {
    if (comm_.rank() != 0) return;
    const auto what = fmt::format("{}: {}", what_, name);
    const auto dataset = Dataset::open(file_, name, what);
    values = read_range<T>(dataset, {0, dataset.shape().rows}, 1, what);
  });
  comm_.broadcast(values, 0);
  return values;
}

template <class T>
std::vector<T> FileReader::sharded(const std::string& name, std::size_t width) const {
  std::vector<T> values;
  comm_.together([&] {
    const auto what = fmt::format("{}: {}", what_, name);
    const auto dataset = Dataset::open(file_, name, what);
    values = read_range<T>(dataset, own_rows_of(dataset, comm_, what), width, what);
  });
  return values;
}

template std::vector<double> FileReader::shared(const std::string&) const;
template std::vector<Index> FileReader::shared(const std::string&) const;
template std::vector<double> FileReader::sharded(const std::string&, std::size_t) const;
template std::vector<Index> FileReader::sharded(const std::string&, std::size_t) const;

}  // namespace cosink
