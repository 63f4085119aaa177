#include "sources/formats/hdf5/tree.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "cosink/errors.hpp"
#include "hdf5/file.hpp"
#include "sources/columns/spelling.hpp"
#include "sources/formats/hdf5/strings.hpp"
#include "sources/limits.hpp"

namespace cosink::sources {
namespace {

herr_t note_link(hid_t /*group*/, const char* name, const H5L_info_t* /*link*/, void* list) {
  auto& names = *static_cast<std::vector<std::string>*>(list);
  names.emplace_back(name);
  return names.size() > most_columns ? 1 : 0;
}

struct OpenAttribute {
  std::string failure;
  hdf5::Handle attribute;
  hdf5::Handle type;
  hdf5::Handle space;
  std::size_t count;

  OpenAttribute(const Hdf5Tree& tree, const std::string& path, const char* name)
      : failure(fmt::format("cannot read the attribute {} of {}", name, tree.origin(path))),
        attribute(H5Aopen_by_name(tree.id(), path.c_str(), name, H5P_DEFAULT, H5P_DEFAULT),
                  failure),
        type(H5Aget_type(attribute), failure),
        space(H5Aget_space(attribute), failure),
        count(hdf5::check(H5Sget_simple_extent_npoints(space), failure)) {
    if (count > most_columns) throw InputError(failure + ": it is too long");
  }
};

}  // namespace

std::string normal_path(const std::string& typed) {
  std::string path = std::filesystem::path("/" + typed).lexically_normal();
  if (path.size() > 1 && path.ends_with('/')) path.pop_back();
  return path;
}

std::string path_below(const std::string& group, const std::string& name) {
  return group.ends_with('/') ? group + name : group + "/" + name;
}

std::string path_above(const std::string& path) {
  return path.substr(0, std::max<std::size_t>(1, path.rfind('/')));
}

std::string last_name_in(const std::string& path) { return path.substr(path.rfind('/') + 1); }

Hdf5Tree::Hdf5Tree(const std::string& file_name)
    : file_name_(file_name), file_(hdf5::open_to_read(file_name, "cannot open " + file_name)) {}

std::string Hdf5Tree::origin(const std::string& path) const {
  return file_name_ + ":" + printable(path);
}

H5I_type_t Hdf5Tree::kind_at(const std::string& path) const {
  const hid_t object = H5Oopen(file_, path.c_str(), H5P_DEFAULT);
  if (object >= 0) return H5Iget_type(hdf5::Handle(object, ""));
  const auto cause = hdf5::last_failure();
  H5L_info_t link{};
  if (H5Lget_info(file_, path.c_str(), &link, H5P_DEFAULT) < 0 || link.type != H5L_TYPE_HARD)
    return H5I_BADID;
  if (cause.find("version") == std::string::npos)
    throw InputError(fmt::format("{} is damaged: {}", origin(path), cause));
  throw InputError(fmt::format(
      "{} needs a newer HDF5 than this build's {}.{} ({}): save it without libver=\"latest\"",
      origin(path), H5_VERS_MAJOR, H5_VERS_MINOR, cause));
}

std::vector<std::string> Hdf5Tree::links_in(const std::string& group, bool nested) const {
  std::vector<std::string> paths;
  const auto failure = "cannot list the datasets of " + file_name_;
  const hdf5::Handle opened(H5Gopen2(file_, group.c_str(), H5P_DEFAULT), failure);
  hdf5::check(nested ? H5Lvisit(opened, H5_INDEX_NAME, H5_ITER_INC, note_link, &paths)
                     : H5Literate(opened, H5_INDEX_NAME, H5_ITER_INC, nullptr, note_link, &paths),
              failure);
  for (auto& path : paths) path = path_below(group, path);
  return paths;
}

bool Hdf5Tree::has_attribute(const std::string& path, const char* attribute) const {
  return H5Aexists_by_name(file_, path.c_str(), attribute, H5P_DEFAULT) > 0;
}

std::vector<double> Hdf5Tree::numbers(const std::string& path, const char* attribute) const {
  if (!has_attribute(path, attribute)) return {};
  const OpenAttribute open(*this, path, attribute);
  const auto kind = H5Tget_class(open.type);
  if (open.count == 0 || (kind != H5T_INTEGER && kind != H5T_FLOAT && kind != H5T_ENUM)) return {};
  std::vector<double> values(open.count);
  hdf5::check(H5Aread(open.attribute, H5T_NATIVE_DOUBLE, values.data()), open.failure);
  return values;
}

std::vector<std::string> Hdf5Tree::texts(const std::string& path, const char* attribute) const {
  if (!has_attribute(path, attribute)) return {};
  const OpenAttribute open(*this, path, attribute);
  return read_strings(open.type, open.count, [&](void* buffer) {
    hdf5::check(H5Aread(open.attribute, open.type, buffer), open.failure);
  });
}

std::optional<double> Hdf5Tree::number(const std::string& path, const char* attribute) const {
  if (!has_attribute(path, attribute)) return std::nullopt;
  const auto values = numbers(path, attribute);
  if (values.size() == 1 && std::isfinite(values.front())) return values.front();
  throw InputError(
      fmt::format("{}: its attribute {} must be one finite number", origin(path), attribute));
}

std::string Hdf5Tree::text(const std::string& path, const char* attribute) const {
  const auto values = texts(path, attribute);
  return values.empty() ? "" : values.front();
}

}  // namespace cosink::sources
