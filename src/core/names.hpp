/// The spelling of each choice on the command line, in files and in Python.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "cosink/options.hpp"

namespace cosink {

/// In the order of the enumerators.
std::span<const std::string_view> spellings(Method);
std::span<const std::string_view> spellings(Cost);  ///< defined with the costs
std::span<const std::string_view> spellings(Compression);
std::span<const std::string_view> spellings(Fit);
std::span<const std::string_view> spellings(Backend);
std::span<const std::string_view> spellings(Precision);
std::span<const std::string_view> spellings(Decimal);
std::span<const std::string_view> spellings(Side);
std::span<const std::string_view> spellings(Quantity);

/// An option's name on the command line, without the leading dashes.
std::string with_dashes(std::string_view name);

/// Throws an InputError that lists the choices of `option` if `text` is not among them.
std::size_t find_spelling(std::span<const std::string_view> choices, std::string_view text,
                          std::string_view option);

template <class Choice>
std::string_view name_of(Choice choice) {
  return spellings(choice)[static_cast<std::size_t>(choice)];
}

template <class Choice>
Choice parse_choice(std::string_view text, std::string_view option) {
  return static_cast<Choice>(find_spelling(spellings(Choice{}), text, option));
}

}  // namespace cosink
