#pragma once

#include <memory>

#include "cosink/input.hpp"
#include "sources/sampler.hpp"

namespace cosink {

/// Whether the solve draws from the source for as long as its plan needs.
bool draws_without_end(const Input& source, const Input& target, const Options& options);
/// Throws an InputError for an option that such a solve cannot serve.
void check_endless(const Options& options, bool has_start);

struct EndlessInputs {
  std::unique_ptr<Sampler> source;
  std::unique_ptr<Stream> target;
};

/// Collective.
EndlessInputs open_endless(const Input& source, const Input& target, Options options,
                           Runtime& runtime);

}  // namespace cosink
