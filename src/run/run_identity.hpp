/// What a checkpoint records of its run, so that no other run continues it.
#pragma once

#include <optional>
#include <string>

#include "cosink/options.hpp"
#include "sources/stream.hpp"
#include "storage/attributes.hpp"

namespace cosink {

class RunIdentity {
 public:
  /// Collective.
  RunIdentity(const Options& options, const Stream& source, const Stream& target,
              const Runtime& runtime);

  /// `samples_used` is set once the run is done.
  Attributes attributes(std::optional<Index> samples_used) const;

  /// Throws an InputError that names each setting and input that differs from the saved run's.
  void check_continues(const Attributes& saved) const;
  /// Whether a step that was cut short will make the same softmin calls again, bit for bit.
  bool repeats_rounds_of(const Attributes& saved) const;
  /// What the saved run divided its columns by; empty if by nothing.
  static std::vector<double> scale_in(const Attributes& saved);

 private:
  bool extends(const Attributes& saved) const;

  Options options_;
  Attributes settings_;
  Attributes inputs_;
  std::string source_name_;
  std::string target_name_;
  std::string arithmetic_;
  std::vector<double> scale_;
};

}  // namespace cosink
