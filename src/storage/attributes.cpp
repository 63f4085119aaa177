#include "storage/attributes.hpp"

#include <optional>
#include <span>

#include "hdf5/handle.hpp"

namespace cosink {
namespace {

using hdf5::check;
using hdf5::Handle;

/// Of variable length, which h5py reads as `str`.
Handle text_type(const std::string& what) {
  Handle type(H5Tcopy(H5T_C_S1), what);
  check(H5Tset_size(type, H5T_VARIABLE), what);
  check(H5Tset_cset(type, H5T_CSET_UTF8), what);
  return type;
}

/// Writes whichever alternative an `Attribute` holds.
struct AttributeWriter {
  hid_t object;
  const std::string& name;
  const std::string& what;

  void operator()(double value) const { put(H5T_NATIVE_DOUBLE, &value); }
  void operator()(Index value) const { put(H5T_NATIVE_INT64, &value); }
  void operator()(std::uint64_t value) const { put(H5T_NATIVE_UINT64, &value); }
  void operator()(const std::vector<Index>& values) const {
    put(H5T_NATIVE_INT64, values.data(), values.size());
  }
  void operator()(const std::vector<double>& values) const {
    put(H5T_NATIVE_DOUBLE, values.data(), values.size());
  }
  void operator()(const std::string& text) const { put_texts({&text, 1}, std::nullopt); }
  void operator()(const std::vector<std::string>& texts) const { put_texts(texts, texts.size()); }

  void put_texts(std::span<const std::string> texts, std::optional<hsize_t> length) const {
    std::vector<const char*> pointers;
    pointers.reserve(texts.size());
    for (const auto& text : texts) pointers.push_back(text.c_str());
    put(text_type(what), static_cast<const void*>(pointers.data()), length);
  }

  void put(hid_t type, const void* values, std::optional<hsize_t> length = {}) const {
    const Handle space(length ? H5Screate_simple(1, &*length, nullptr) : H5Screate(H5S_SCALAR),
                       what);
    Handle attribute(H5Acreate2(object, name.c_str(), type, space, H5P_DEFAULT, H5P_DEFAULT), what);
    if (length.value_or(1) > 0) check(H5Awrite(attribute, type, values), what);
    attribute.close(what);
  }
};

std::vector<std::string> read_texts(hid_t attribute, hid_t type, std::size_t count,
                                    const std::string& what) {
  std::vector<std::string> texts;
  if (count == 0) return texts;
  std::vector<char*> pointers(count);
  check(H5Aread(attribute, type, static_cast<void*>(pointers.data())), what);
  for (char* pointer : pointers) {
    texts.emplace_back(pointer == nullptr ? "" : pointer);
    check(H5free_memory(pointer), what);
  }
  return texts;
}

std::optional<Attribute> read_attribute(hid_t attribute, const std::string& what) {
  const Handle type(H5Aget_type(attribute), what);
  const Handle space(H5Aget_space(attribute), what);
  const bool single = H5Sget_simple_extent_type(space) == H5S_SCALAR;
  const auto kind = H5Tget_class(type);
  const auto count = static_cast<std::size_t>(check(H5Sget_simple_extent_npoints(space), what));
  const auto list = [&](auto zero, hid_t as) {
    std::vector values(count, zero);
    check(H5Aread(attribute, as, values.data()), what);
    return Attribute(values);
  };
  if (kind == H5T_INTEGER && !single && count > 0) return list(Index{}, H5T_NATIVE_INT64);
  if (kind == H5T_FLOAT && !single && count > 0) return list(0.0, H5T_NATIVE_DOUBLE);
  if (kind == H5T_STRING && check(H5Tis_variable_str(type), what) > 0) {
    auto texts = read_texts(attribute, type, count, what);
    return single ? Attribute(texts.at(0)) : Attribute(texts);
  }
  if (!single || (kind != H5T_FLOAT && kind != H5T_INTEGER)) return std::nullopt;
  const auto number = [&](auto value, hid_t as) {
    check(H5Aread(attribute, as, &value), what);
    return Attribute(value);
  };
  if (kind == H5T_FLOAT) return number(0.0, H5T_NATIVE_DOUBLE);
  if (H5Tget_sign(type) == H5T_SGN_NONE) return number(std::uint64_t{}, H5T_NATIVE_UINT64);
  return number(Index{}, H5T_NATIVE_INT64);
}

herr_t collect_name(hid_t /*object*/, const char* name, const H5A_info_t* /*info*/, void* names) {
  static_cast<std::vector<std::string>*>(names)->emplace_back(name);
  return 0;
}

}  // namespace

void write_attributes(std::int64_t object, const Attributes& attributes, const std::string& what) {
  for (const auto& [name, value] : attributes)
    std::visit(AttributeWriter{object, name, what}, value);
}

Attributes read_attributes(std::int64_t object, const std::string& what) {
  std::vector<std::string> names;
  // In any other order HDF5 first builds a table, and crashes if damage cuts that short.
  check(H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, collect_name, &names), what);
  Attributes attributes;
  for (const auto& name : names) {
    const Handle attribute(H5Aopen(object, name.c_str(), H5P_DEFAULT), what);
    if (auto value = read_attribute(attribute, what)) attributes.emplace(name, std::move(*value));
  }
  return attributes;
}

}  // namespace cosink
