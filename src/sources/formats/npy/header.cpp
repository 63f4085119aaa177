#include "sources/formats/npy/header.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <vector>

#include "cosink/errors.hpp"
#include "sources/columns/spelling.hpp"
#include "sources/limits.hpp"

namespace cosink::sources {
namespace {

/// The header's Python literal, such as {'descr': '<f8', 'fortran_order': False, 'shape': (3, 2)}.
class NpyDictionary {
 public:
  NpyDictionary(std::string_view text, const std::string& name) : text_(text), name_(name) {}

  Scalar scalar() const {
    auto rest = value_of("descr");
    if (rest.starts_with('[')) {
      throw InputError(name_ +
                       " holds a structured array: save a plain one, as from "
                       "numpy.lib.recfunctions.structured_to_unstructured");
    }
    if (!take(rest, "'\"")) refuse("descr");
    const auto descr = rest.substr(0, rest.find_first_of("'\""));
    rest = descr;
    Scalar scalar{.swapped = rest.starts_with(std::endian::native == std::endian::big ? '<' : '>')};
    take(rest, "<>|=");
    if (rest.starts_with('i')) scalar.kind = Scalar::Kind::signed_integer;
    if (rest.starts_with('u') || rest.starts_with('b'))
      scalar.kind = Scalar::Kind::unsigned_integer;
    if (take(rest, "fiub") && take_number(rest, scalar.bytes) && rest.empty() && scalar.supported())
      return scalar;
    throw InputError(fmt::format(
        "{} has the dtype {}, which is not a real or integer type: save it with astype(float)",
        name_, in_quotes(descr)));
  }

  bool fortran_order() const {
    const auto rest = value_of("fortran_order");
    if (!rest.starts_with("True") && !rest.starts_with("False")) refuse("fortran_order");
    return rest.starts_with("True");
  }

  std::vector<Index> shape() const {
    auto rest = value_of("shape");
    if (!take(rest, "(")) refuse("shape");
    std::vector<Index> sizes;
    while (!take(rest, ")")) {
      if (!take_number(rest, sizes.emplace_back()) || sizes.back() < 0) refuse("shape");
      take(rest, "L");  // Python 2 wrote long integers so.
      take(rest, ",");
    }
    return sizes;
  }

 private:
  static void skip_spaces(std::string_view& rest) {
    rest.remove_prefix(std::min(rest.size(), rest.find_first_not_of(" \t\r\n")));
  }

  static bool take(std::string_view& rest, std::string_view any_of) {
    if (rest.empty() || any_of.find(rest.front()) == std::string_view::npos) return false;
    rest.remove_prefix(1);
    skip_spaces(rest);
    return true;
  }

  template <class Integer>
  static bool take_number(std::string_view& rest, Integer& number) {
    const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), number);
    rest.remove_prefix(end - rest.data());
    skip_spaces(rest);
    return error == std::errc{};
  }

  std::string_view value_of(std::string_view key) const {
    const auto found = text_.find(key);
    if (found == std::string_view::npos) refuse(key);
    auto rest = text_.substr(found + key.size());
    if (!take(rest, "'\"") || !take(rest, ":")) refuse(key);
    return rest;
  }

  [[noreturn]] void refuse(std::string_view key) const {
    throw InputError(fmt::format("{} is damaged: its NPY header has no valid '{}'", name_, key));
  }

  std::string_view text_;
  const std::string& name_;
};

void set_shape(NpyHeader& header, const std::vector<Index>& shape, const std::string& name) {
  const auto spelled = fmt::format(
      "({})",
      fmt::join(shape.begin(), shape.begin() + std::min<Index>(std::ssize(shape), 8), ", "));
  if (shape.empty() || shape.size() > 2) {
    throw InputError(fmt::format(
        "{} has the shape {}, but points need (n, d) or (n,): reshape it to one point a row", name,
        spelled));
  }
  header.rows = shape.front();
  if (shape.size() == 2) header.columns = shape.back();
  const double bytes = std::max(1.0, static_cast<double>(header.rows)) *
                       static_cast<double>(header.columns) *
                       static_cast<double>(header.scalar.bytes);
  if (bytes > 0x1p62) {
    throw InputError(fmt::format(
        "{} is damaged: its header claims the shape {}, more than any file holds", name, spelled));
  }
}

}  // namespace

NpyHeader read_npy_header(Bytes& bytes, const std::string& name) {
  const auto leading = [&](std::size_t count) {
    const auto head = bytes.view(0, count);
    if (head.size() < count)
      throw InputError(name + " is truncated: it ends within its NPY header");
    return head;
  };
  if (!npy_magic.starts_with(bytes.view(0, npy_magic.size())))
    throw InputError(name + " is not an NPY file: it does not start as numpy.save would write it");
  constexpr std::size_t length_offset = 8;
  const int version = static_cast<unsigned char>(leading(length_offset)[npy_magic.size()]);
  if (version < 1 || version > 3)
    throw InputError(
        fmt::format("{} is NPY version {}; versions 1 to 3 can be read", name, version));

  const std::size_t text_offset = length_offset + (version == 1 ? 2 : 4);
  const auto prefix = leading(text_offset);
  std::size_t length = 0;
  for (auto k = text_offset; k-- > length_offset;)
    length = length << 8U | static_cast<unsigned char>(prefix[k]);
  if (length > longest_header) {
    throw InputError(fmt::format("{}: its NPY header claims {} bytes, above the limit of {}", name,
                                 length, longest_header));
  }

  const NpyDictionary dictionary(leading(text_offset + length).substr(text_offset), name);
  NpyHeader header{.scalar = dictionary.scalar(),
                   .fortran_order = dictionary.fortran_order(),
                   .data_offset = static_cast<Index>(text_offset + length)};
  set_shape(header, dictionary.shape(), name);
  if (header.rows <= 1 || header.columns == 1) header.fortran_order = false;  // Both orders agree.
  return header;
}

}  // namespace cosink::sources
