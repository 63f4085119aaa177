#include "sources/formats/hdf5/layout.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "cosink/errors.hpp"
#include "sources/columns/spelling.hpp"
#include "sources/limits.hpp"

namespace cosink::sources {
namespace {

/// H5I_BADID where there is nothing.
H5I_type_t kind_at(hid_t file, const std::string& path) {
  const hid_t object = H5Oopen(file, path.c_str(), H5P_DEFAULT);
  return object < 0 ? H5I_BADID : H5Iget_type(hdf5::Handle(object, ""));
}

herr_t note_link(hid_t /*group*/, const char* name, const H5L_info_t* /*link*/, void* list) {
  auto& names = *static_cast<std::vector<std::string>*>(list);
  names.emplace_back(name);
  return names.size() > most_columns ? 1 : 0;
}

class Hdf5Browser {
 public:
  Hdf5Browser(hid_t file, const std::string& path) : file_(file), path_(path) {}

  /// Their full paths, in name order.
  std::vector<std::string> datasets_in(const std::string& group, bool nested) const {
    std::vector<std::string> paths;
    const auto failure = "cannot list the datasets of " + path_;
    const hdf5::Handle opened(H5Gopen2(file_, group.c_str(), H5P_DEFAULT), failure);
    hdf5::check(nested ? H5Lvisit(opened, H5_INDEX_NAME, H5_ITER_INC, note_link, &paths)
                       : H5Literate(opened, H5_INDEX_NAME, H5_ITER_INC, nullptr, note_link, &paths),
                failure);
    for (auto& path : paths) path.insert(0, group.ends_with('/') ? group : group + "/");
    std::erase_if(paths,
                  [&](const std::string& path) { return kind_at(file_, path) != H5I_DATASET; });
    return paths;
  }

  Hdf5Layout one_dataset(const std::string& dataset) const {
    Hdf5Layout layout;
    const auto& opened = layout.datasets.emplace_back(open(dataset));
    opened.check_usable();
    layout.schema = opened.schema();
    layout.rows = static_cast<Index>(opened.shape().front());
    return layout;
  }

  /// With columns `requested`, the group's other datasets may have any shape.
  Hdf5Layout group_of_columns(const std::string& group,
                              const std::vector<std::string>& requested) const {
    const auto members = datasets_in(group, false);
    const auto name_of = [](const std::string& path) {
      return printable(path.substr(path.rfind('/') + 1));
    };
    Hdf5Layout layout{.schema = {.origin = origin(group), .naming = Naming::given}, .rows = -1};
    for (const auto& member : members) {
      if (!requested.empty() && folded(name_of(member)) == folded(requested.front()))
        layout.rows = length_of(open(member)).value_or(-1);
    }
    const bool length_is_settled = layout.rows >= 0;
    for (const auto& member : members) {
      auto dataset = open(member);
      if (dataset.shape().empty()) continue;  // Scalars, such as the time, describe the set.
      const auto length = length_of(dataset);
      if (layout.rows < 0) layout.rows = length.value_or(0);
      if (length != layout.rows) {
        if (length_is_settled) continue;
        refuse(
            fmt::format("the group {} is not a set of equally long columns: name a dataset, or "
                        "choose some with --columns",
                        in_quotes(group)));
      }
      if (dataset.holds_numbers()) dataset.check_usable();
      layout.schema.columns.push_back(
          {name_of(member), dataset.holds_numbers() ? Content::numbers : Content::text});
      layout.datasets.push_back(std::move(dataset));
    }
    if (layout.datasets.empty())
      refuse(fmt::format("the group {} holds no columns", in_quotes(group)));
    return layout;
  }

  [[noreturn]] void refuse(const std::string& problem) const {
    auto paths = datasets_in("/", true);
    if (paths.empty()) throw InputError(path_ + " holds no dataset");
    for (std::size_t k = 0; k < std::min<std::size_t>(paths.size(), 100); ++k)
      paths[k] =
          fmt::format("{} ({})", printable(paths[k]), fmt::join(open(paths[k]).shape(), " x "));
    throw InputError(fmt::format("{}: {}; its datasets are {}", path_, problem, listed(paths)));
  }

 private:
  static std::optional<Index> length_of(const Hdf5Dataset& dataset) {
    const auto& shape = dataset.shape();
    if (shape.size() != 1 && (shape.size() != 2 || shape[1] != 1)) return std::nullopt;
    return static_cast<Index>(shape.front());
  }
  std::string origin(const std::string& inner) const { return path_ + ":" + printable(inner); }
  Hdf5Dataset open(const std::string& dataset) const { return {file_, dataset, origin(dataset)}; }

  hid_t file_;
  const std::string& path_;
};

}  // namespace

Hdf5Layout find_points(hid_t file, const std::string& path,
                       const std::optional<std::string>& wanted, const Selection& selection) {
  const Hdf5Browser browser(file, path);
  if (wanted) {
    const auto inner = wanted->starts_with('/') ? *wanted : "/" + *wanted;
    const auto kind = kind_at(file, inner);
    if (kind == H5I_DATASET) return browser.one_dataset(inner);
    if (kind != H5I_GROUP) browser.refuse(fmt::format("there is no dataset {}", in_quotes(inner)));
    const auto members = browser.datasets_in(inner, false);
    if (members.size() == 1) return browser.one_dataset(members.front());
    return browser.group_of_columns(inner, selection.columns);
  }

  const auto all = browser.datasets_in("/", true);
  if (all.size() == 1) return browser.one_dataset(all.front());
  if (!all.empty() && !selection.columns.empty()) {
    const auto group = all.front().substr(0, all.front().rfind('/') + 1);
    if (browser.datasets_in(group, false) == all)
      return browser.group_of_columns(group, selection.columns);
  }
  browser.refuse(fmt::format(
      "name one dataset as {0}:/dataset, or a group of columns as {0}:/group or {0}:/", path));
}

}  // namespace cosink::sources
