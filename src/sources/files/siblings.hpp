/// The files of one snapshot: none may be missing, and none may count twice.
#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "sources/formats/part.hpp"

namespace cosink::sources {

struct Sibling {
  std::string path;
  bool has_rows = false;
  std::optional<Kinship> kinship;  ///< where its format knows of snapshots
  std::set<std::string> repeated;  ///< see `Relations`
};

/// The files whose rows others already give, ascending. Throws where they give only some.
std::vector<std::size_t> redundant_files(const std::vector<Sibling>& files,
                                         std::vector<std::string>& remarks);

/// Throws if a header counts a file that does not exist, and remarks on any lesser doubt.
void check_complete(const std::vector<Sibling>& files, bool named_alone,
                    std::vector<std::string>& remarks);

}  // namespace cosink::sources
