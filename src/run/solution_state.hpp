#pragma once

#include <functional>
#include <memory>
#include <string>

#include "core/result.hpp"
#include "parallel/runtime.hpp"

namespace cosink {

struct Solution::State {
  std::shared_ptr<Runtime> runtime;
  Result result;
  std::string path;  ///< the file that it was loaded from, if any
  std::function<void(const Progress&)> on_progress;
};

}  // namespace cosink
