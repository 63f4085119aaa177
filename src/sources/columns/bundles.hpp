/// Columns that one name picks together: those of a dataset, of a record's field or of a subgroup.
/// Their names start with the bundle's, as in "Coordinates[0]" and "momentum/z".
#pragma once

#include <string>
#include <vector>

#include "sources/columns/schema.hpp"

namespace cosink::sources {

/// Whether `name` is `bundle` or lies within it, in any letter case.
bool is_within(const std::string& name, const std::string& bundle);

/// The outermost bundle of a name, which may be that name itself.
std::string bundle_of(const std::string& name);

/// The `requests`, with each bundle replaced by those of `names` that lie within it.
std::vector<std::string> spelled_out(const std::vector<std::string>& requests,
                                     const std::vector<std::string>& names);

/// The bundles of a schema for a message, such as `Coordinates (3 columns), Masses`.
std::string bundles_on_offer(const Schema& schema);

/// What a person most likely wants of a group of particles.
struct Choice {
  std::string columns;  ///< as `--columns` takes them
  std::string weights;  ///< may be empty
};

/// It fits the `other` input where it can.
Choice usual_choice(const Schema& schema, const Schema& other);

}  // namespace cosink::sources
