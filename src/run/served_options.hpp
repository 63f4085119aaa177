/// The options that each job other than `solve` takes, beside those of the hardware.
#pragma once

#include <string_view>
#include <vector>

namespace cosink {

using OptionNames = std::vector<std::string_view>;

inline OptionNames options_of_a_loss() {
  return {"eps",        "relative_eps", "cost",     "rho",   "source_rho",
          "target_rho", "keep_mass",    "arcsinh",  "scale", "period",
          "divergence", "tol",          "plan_tol", "seed"};
}

inline OptionNames options_of_barycentre() {
  return {"eps",
          "relative_eps",
          "cost",
          "arcsinh",
          "scale",
          "period",
          "columns",
          "skip_incomplete",
          "decimal",
          "header",
          "samples",
          "tol",
          "atoms",
          "seed",
          "out",
          "checkpoint",
          "checkpoint_every",
          "max_time"};
}

inline OptionNames options_of_pairwise() {
  auto names = options_of_barycentre();
  names.insert(names.end(), {"rho", "keep_mass", "divergence", "divergence_tol"});
  return names;
}

}  // namespace cosink
