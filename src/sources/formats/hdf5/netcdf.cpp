#include <algorithm>
#include <array>

#include "sources/formats/hdf5/conventions.hpp"

namespace cosink::sources::netcdf {
namespace {

/// What NetCDF puts in unwritten entries of a variable with no `_FillValue`: for reals, and for
/// integers of 16, 32 and 64 bits. Bytes have none that counts.
constexpr std::array default_fills{9.9692099683868690e36, -32767.0, 65535.0, -2147483647.0,
                                   4294967295.0,          -0x1p63,  0x1p64};

Validity validity_of(const Hdf5Tree& tree, const Hdf5Dataset& dataset, double modulus) {
  const auto& path = dataset.slab().path;
  const bool single = H5Tget_class(dataset.type()) == H5T_FLOAT && H5Tget_size(dataset.type()) == 4;
  // Writers do not always give an attribute the type of its variable.
  const auto as_stored = [&](const char* attribute) {
    auto values = tree.numbers(path, attribute);
    std::erase_if(values, [](double value) { return std::isnan(value); });
    for (double& value : values) value = single ? static_cast<float>(value) : value;
    return values;
  };
  Validity validity{as_stored("_FillValue")};
  const auto fill = dataset.fill_value();
  if (fill && std::ranges::count(default_fills, *fill) > 0) validity.markers.push_back(*fill);
  for (const double value : as_stored("missing_value")) validity.markers.push_back(value);

  const auto unsigned_value = [&](double value) { return value < 0 ? value + modulus : value; };
  for (const double value : as_stored("valid_min")) validity.least = unsigned_value(value);
  for (const double value : as_stored("valid_max")) validity.most = unsigned_value(value);
  if (const auto range = as_stored("valid_range"); range.size() == 2) {
    validity.least = unsigned_value(range[0]);
    validity.most = unsigned_value(range[1]);
  }
  return validity;
}

}  // namespace

bool is_placeholder(const Hdf5Tree& tree, const std::string& path) {
  return tree.text(path, "NAME").starts_with("This is a netCDF dimension but not a netCDF var");
}

void describe(const Hdf5Tree& tree, const Hdf5Dataset& dataset, std::vector<Recipe>& recipes) {
  if (dataset.holds_records()) return;
  const auto& path = dataset.slab().path;
  const bool wraps =
      tree.text(path, "_Unsigned") == "true" && H5Tget_class(dataset.type()) == H5T_INTEGER;
  const double modulus = wraps ? std::exp2(8 * H5Tget_size(dataset.type())) : 0;
  const auto validity = validity_of(tree, dataset, modulus);
  // Outside NetCDF, a matrix is sometimes packed with a number for each column.
  const auto for_each = [&](const char* attribute, double otherwise) {
    auto values = tree.numbers(path, attribute);
    if (values.size() == recipes.size()) return values;
    return std::vector(recipes.size(), tree.number(path, attribute).value_or(otherwise));
  };
  const auto units = for_each("scale_factor", 1);
  const auto offsets = for_each("add_offset", 0);
  for (std::size_t k = 0; k < recipes.size(); ++k) {
    recipes[k].value.offset = offsets[k];
    for (auto& term : recipes[k].value.terms)
      term = {term.slab, term.component, units[k], modulus, validity};
  }
}

}  // namespace cosink::sources::netcdf
