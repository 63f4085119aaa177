/// The library's options and the program's own, for the command line, `--help` and run files.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/request.hpp"
#include "cli/value.hpp"

namespace cosink::cli {

struct Setting {
  std::string name;              ///< without the leading dashes
  std::string_view placeholder;  ///< for its value in the help; a flag has none
  std::string_view help;
  std::function<void(Request&, const Value&)> apply;
};

struct SettingGroup {
  std::string_view title;
  std::vector<Setting> settings;
};

std::vector<SettingGroup> settings_of(Command command);

}  // namespace cosink::cli
