/// What a checkpoint records of its run, so that no other run continues it.
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <string>

#include "cosink/options.hpp"
#include "sources/stream.hpp"
#include "storage/attributes.hpp"

namespace cosink {

class RunIdentity {
 public:
  /// Collective. The streams must be alive for `take_over` and `read_contents`.
  RunIdentity(const Options& options, const Stream& source, const Stream& target,
              const Runtime& runtime);

  /// `samples_used` is set once the run is done.
  Attributes attributes(std::optional<Index> samples_used) const;

  /// Collective. Throws an InputError that names each setting and input that differs from the saved
  /// run's. Keeps what that knew of the inputs' contents.
  void take_over(const Attributes& saved);
  /// Collective. Reads large inputs, unless their contents are known, so that copies will be too.
  void read_contents();
  /// Whether a step that was cut short will make the same softmin calls again, bit for bit.
  bool repeats_rounds_of(const Attributes& saved) const;
  /// What the saved run divided its columns by; empty if by nothing.
  static std::vector<double> scale_in(const Attributes& saved);

 private:
  struct KnownInput {
    std::string side;
    const Stream* stream;
    std::string fingerprint;
    std::optional<std::string> content;
  };

  bool extends(const Attributes& saved) const;
  bool recognises(KnownInput& input, const Attributes& saved) const;

  Options options_;
  Attributes settings_;
  std::array<KnownInput, 2> inputs_;
  std::function<void(const std::string&)> notice_;
  std::string arithmetic_;
  std::vector<double> scale_;
};

}  // namespace cosink
