#include "run/scaling.hpp"

namespace cosink {

void enter_scale(Result& result, const Units& units) {
  result.options.scale = units.scale();
  if (!units.scale().empty()) result.report.scale = units.scale();
}

}  // namespace cosink
