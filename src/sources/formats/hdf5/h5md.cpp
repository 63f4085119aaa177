#include <algorithm>

#include "sources/formats/hdf5/conventions.hpp"

namespace cosink::sources::h5md {
namespace {

/// All numbers of a small dataset, or none if they are not rows.
std::vector<double> numbers_in(const Hdf5Tree& tree, const Slab& slab) {
  constexpr Index most_numbers = Index{1} << 24U;
  std::vector<double> values;
  if (!tree.is_dataset(slab.path)) return values;
  const Hdf5Dataset dataset(tree, slab);
  if (dataset.objection().empty() && dataset.width() > 0 &&
      dataset.rows() <= most_numbers / static_cast<Index>(dataset.width()))
    dataset.read({0, dataset.rows()}, values);
  return values;
}

/// The step of each frame: they are listed, or else follow from an increment and an offset.
std::vector<double> steps_of(const Hdf5Tree& tree, const std::string& element) {
  const auto path = path_below(element, "step");
  if (!tree.is_dataset(path)) return {};
  const Hdf5Dataset step(tree, {path});
  if (!step.shape().empty()) return numbers_in(tree, {path});
  double increment = 0;
  hdf5::check(H5Dread(step.id(), H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, &increment),
              "cannot read " + step.origin());
  const auto shape = Hdf5Dataset(tree, {path_below(element, "value")}).shape();
  std::vector<double> steps(shape.empty() ? 0 : std::min<hsize_t>(shape[0], 1U << 24U));
  const double offset = tree.number(path, "offset").value_or(0);
  for (std::size_t k = 0; k < steps.size(); ++k)
    steps[k] = offset + static_cast<double>(k) * increment;
  return steps;
}

std::optional<hsize_t> frame_alongside(const Hdf5Tree& tree, const std::string& element,
                                       const std::string& leader, hsize_t frame) {
  const auto wanted = steps_of(tree, leader);
  const auto steps = steps_of(tree, element);
  if (wanted.empty() || steps.empty() || steps == wanted) return frame;
  if (frame >= wanted.size()) return std::nullopt;
  const auto found = std::find(steps.begin(), steps.end(), wanted[frame]);
  return found == steps.end() ? std::nullopt : std::optional(found - steps.begin());
}

/// The element at `path` at the time of `leader`, whether or not it changes over time.
std::optional<Slab> slab_alongside(const Hdf5Tree& tree, const std::string& path,
                                   const Slab& leader) {
  if (tree.is_dataset(path)) return Slab{path};
  if (!leader.frame || !is_element(tree, path)) return std::nullopt;
  const auto frame = frame_alongside(tree, path, path_above(leader.path), *leader.frame);
  return frame ? std::optional(Slab{path_below(path, "value"), frame}) : std::nullopt;
}

std::string element_of(const Slab& slab) { return slab.frame ? path_above(slab.path) : slab.path; }

void add_box(const Hdf5Tree& tree, Recipe& position) {
  const auto& term = position.value.terms.front();
  const auto box = path_below(path_above(element_of(term.slab)), "box");
  const auto boundary = tree.texts(box, "boundary");
  const auto axes = boundary.size();
  const auto axis = term.component;
  const auto slab = slab_alongside(tree, path_below(box, "edges"), term.slab);
  if (axis >= axes || boundary[axis] != "periodic" || !slab) return;
  const auto edges = numbers_in(tree, *slab);
  if (edges.size() == axes) position.column.period = edges[axis];
  if (edges.size() != axes * axes) return;
  bool cuboid = true;
  for (std::size_t k = 0; k < edges.size(); ++k) cuboid &= k % (axes + 1) == 0 || edges[k] == 0;
  if (cuboid) {
    position.column.period = edges[axis * (axes + 1)];
  } else {
    position.column.remark = "its periodic box is triclinic, which --period cannot describe";
  }
}

void add_placeholders(const Hdf5Tree& tree, const Slab& leader, Hdf5Layout& layout) {
  const auto slab = slab_alongside(tree, path_below(path_above(element_of(leader)), "id"), leader);
  if (!slab || !slab->frame) return;
  const Hdf5Dataset id(tree, *slab);
  const auto fill = id.fill_value();
  if (!fill || !id.objection().empty() || id.rows() != layout.rows || id.width() != 1) return;
  layout.vacancy = {{{{*slab}}}, *fill, true, "it holds no particle: its id is the fill value"};
}

}  // namespace

bool is_element(const Hdf5Tree& tree, const std::string& group) {
  return tree.is_dataset(path_below(group, "value"));
}

std::optional<hsize_t> matching_frame(const Hdf5Tree& tree, const std::string& element,
                                      hsize_t frame) {
  const auto position = path_below(path_above(element), "position");
  return is_element(tree, position) ? frame_alongside(tree, element, position, frame) : frame;
}

void describe(const Hdf5Tree& tree, Hdf5Layout& layout) {
  std::optional<Slab> leader;
  for (auto& recipe : layout.recipes) {
    if (!recipe.objection.empty() || recipe.value.terms.empty()) continue;
    const auto& slab = recipe.value.terms.front().slab;
    if (last_name_in(element_of(slab)) == "position") add_box(tree, recipe);
    if (slab.frame && !leader) leader = slab;
  }
  if (leader) add_placeholders(tree, *leader, layout);
}

}  // namespace cosink::sources::h5md
