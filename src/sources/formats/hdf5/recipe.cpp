#include "sources/formats/hdf5/recipe.hpp"

namespace cosink::sources {

std::vector<Recipe> recipes_for(const Hdf5Dataset& dataset, const std::string& name) {
  const auto& slab = dataset.slab();
  if (auto objection = dataset.objection(); !objection.empty())
    return {{.column = {name}, .path = slab.path, .rows = -1, .objection = std::move(objection)}};

  std::vector<Recipe> recipes;
  for (const auto& [suffix, place] : dataset.components()) {
    auto& recipe = recipes.emplace_back(
        Recipe{.column = {name + suffix}, .path = slab.path, .rows = dataset.rows()});
    if (place) {
      recipe.value.terms.push_back({slab, *place});
    } else {
      recipe.column.content = Content::text;
      recipe.objection = dataset.origin() + suffix + " does not hold numbers";
    }
  }
  return recipes;
}

}  // namespace cosink::sources
