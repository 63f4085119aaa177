/// The options and the report as attributes. The names are part of the file formats.
#pragma once

#include "cosink/options.hpp"
#include "cosink/report.hpp"
#include "storage/attributes.hpp"

namespace cosink {

/// The options that decide the answer, under their run-file names. Empty ones are left out.
Attributes attributes_of(const Options& options);
/// Without the sides and the history.
Attributes attributes_of(const Report& report);
Attributes attributes_of(const SideReport& side);

/// These throw an Error for an attribute of the wrong type, or a missing one that every file has.
void restore(Options& options, const Attributes& attributes);
void restore(Report& report, const Attributes& attributes);
void restore(SideReport& side, const Attributes& attributes);

}  // namespace cosink
