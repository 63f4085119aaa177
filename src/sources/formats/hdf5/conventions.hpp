/// What the layouts of simulation codes mean, as changes to recipes. Each does nothing to a file
/// that does not follow it. docs/reference/snapshots.md says which documents they follow.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "sources/formats/hdf5/recipe.hpp"
#include "sources/formats/part.hpp"

namespace cosink::sources {

/// The points of a file, as they are being described.
struct Hdf5Layout {
  std::string origin;
  Naming naming = Naming::given;
  std::vector<Recipe> recipes;
  Index rows = 0;
  std::optional<Vacancy> vacancy;
  std::vector<std::string> remarks;
  bool names_are_paths = true;  ///< so that one name can pick several columns
};

/// Throws for an object that belongs to another tool's own layout, and would be misread.
void refuse_foreign_layout(const Hdf5Tree& tree, const std::string& path,
                           const Selection& selection);

namespace netcdf {
/// Whether a dataset only stands in for a dimension.
bool is_placeholder(const Hdf5Tree& tree, const std::string& path);
/// Packing, fill values and valid ranges, for the recipes of one dataset.
void describe(const Hdf5Tree& tree, const Hdf5Dataset& dataset, std::vector<Recipe>& recipes);
}  // namespace netcdf

namespace openpmd {
bool is_species(const Hdf5Tree& tree, const std::string& group);
/// A component that is the same for all particles, which is stored as a group.
std::optional<Recipe> constant_at(const Hdf5Tree& tree, const std::string& path);
/// Units, offsets, macroparticles and dead particles.
void describe(const Hdf5Tree& tree, Hdf5Layout& layout);
}  // namespace openpmd

namespace h5md {
/// Whether a group holds one quantity over time.
bool is_element(const Hdf5Tree& tree, const std::string& group);
/// The element's frame that is of the same step as that `frame` of the positions beside it.
std::optional<hsize_t> matching_frame(const Hdf5Tree& tree, const std::string& element,
                                      hsize_t frame);
/// The box, and the rows that are placeholders.
void describe(const Hdf5Tree& tree, Hdf5Layout& layout);
}  // namespace h5md

namespace gadget {
/// The number of particles that the header claims for the type that `path` is of or in.
std::optional<Index> claimed_rows(const Hdf5Tree& tree, const std::string& path);
/// The box, and masses that stand in the header.
void describe(const Hdf5Tree& tree, Hdf5Layout& layout);
/// What the header says of the snapshot's other files.
Kinship kinship(const Hdf5Tree& tree);
}  // namespace gadget

}  // namespace cosink::sources
