#include "sources/open_input.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/names.hpp"
#include "core/random.hpp"
#include "sources/columns/bundles.hpp"
#include "sources/columns/matching.hpp"
#include "sources/columns/selection.hpp"
#include "sources/columns/spelling.hpp"
#include "sources/files/paths.hpp"

namespace cosink::sources {
namespace {

/// An input that stands alone is on no side.
std::string word_for(std::optional<Side> side) {
  return side ? std::string(name_of(*side)) : "input";
}

std::string weights_option(std::optional<Side> side) {
  return side ? fmt::format("--{}-weights", name_of(*side)) : "--weights";
}

/// A pipe gives each byte to one reader, so naming it twice would split it silently.
void refuse_shared_pipe(const std::vector<const Input*>& inputs, const Communicator& comm) {
  std::vector<std::string> paths;
  for (const auto* input : inputs) {
    if (const auto* file = std::get_if<File>(input))
      paths.insert(paths.end(), {file->path, file->weights});
  }
  comm.together([&] {
    for (const auto& path : paths) {
      if (comm.rank() != 0 || std::count(paths.begin(), paths.end(), path) == 1) continue;
      if (!is_pipe(path)) continue;
      throw InputError(
          fmt::format("{} is named twice, but a pipe can be read only once", name_of_path(path)));
    }
  });
}

OpenInput open_file_input(const File& file, std::optional<Side> side, const Selection& selection,
                          bool any_order, const Communicator& comm) {
  const bool weights_exist =
      !file.weights.empty() && comm.any(comm.rank() == 0 && names_a_file(file.weights));
  OpenInput input{.source = open_files(file.path, selection, any_order && !weights_exist, comm),
                  .weighted = !file.weights.empty()};
  const auto& schema = input.source->schema();
  input.projection.weight = find_column(schema, file.weights);
  if (!input.weighted) {
    input.projection.weight = own_weights(schema);
    input.weighted = input.projection.weight.has_value();
  }
  if (!input.weighted || input.projection.weight) return input;
  if (!weights_exist) {
    throw InputError(fmt::format("{} {} is neither a file nor a column of {}; {}",
                                 weights_option(side), file.weights, schema.origin,
                                 columns_on_offer(schema)));
  }
  input.weight_file.emplace(file.weights, *input.source, selection, comm);
  return input;
}

/// All but the choice of coordinates.
OpenInput open_side(const Input& input, std::optional<Side> side, const Options& options,
                    bool any_order, const Communicator& comm) {
  const auto called = [&](const char* kind) {
    return fmt::format("the {} {}", word_for(side), kind);
  };
  if (const auto* file = std::get_if<File>(&input))
    return open_file_input(*file, side, options.selection, any_order, comm);
  if (const auto* array = std::get_if<Array>(&input)) {
    return {.source = open_array(*array, called("array"), comm),
            .weighted = comm.any(array->has_weights())};
  }
  if (const auto* batches = std::get_if<Batches>(&input))
    return {.source = open_batches(*batches, called("stream"), comm), .weighted = true};

  const auto& mixture = std::get<Mixture>(input);
  const auto name = called(mixture.components.size() == 1 ? "Gaussian" : "mixture");
  if (!options.samples) {
    throw InputError(
        fmt::format("{} never ends: say how many points to draw, as in --samples 1e6", name));
  }
  return {.source =
              open_mixture(mixture, name, seed_of(side.value_or(Side::source), options), comm)};
}

/// A mixture has no columns to choose from.
Selection selection_for(const Input& input, const Schema& schema, const Schema& other,
                        const Options& options) {
  if (std::holds_alternative<Mixture>(input)) return {};
  const bool follows = schema.naming == Naming::none && other.bundled;
  return follows ? beside(all_names(other), options.selection) : options.selection;
}

std::string for_a_shell(const std::string& word) {
  return word.find_first_of(" *?[]{}()$&;|<>") == std::string::npos ? word : "'" + word + "'";
}

/// Shows the command with the usual choice, if a side needs one.
void refuse_unchosen(const std::array<const Input*, 2>& inputs,
                     const std::array<const Schema*, 2>& schemas) {
  std::string paths;
  std::string choices;
  const Schema* first = nullptr;
  for (const std::size_t k : {0, 1}) {
    const auto* file = std::get_if<File>(inputs.at(k));
    paths += " " + (file != nullptr ? for_a_shell(file->path) : k == 0 ? "SOURCE" : "TARGET");
    if (file == nullptr || !needs_choice(*schemas.at(k))) continue;
    const auto choice = usual_choice(*schemas.at(k), *schemas.at(1 - k));
    if (first == nullptr) choices = " --columns " + for_a_shell(choice.columns);
    if (first == nullptr) first = schemas.at(k);
    const auto weights = file->weights.empty() ? choice.weights : file->weights;
    if (!weights.empty())
      choices += fmt::format(" {} {}", weights_option(static_cast<Side>(k)), for_a_shell(weights));
  }
  if (first == nullptr) return;
  throw InputError(fmt::format("{} holds {}. Choose the coordinates, as in: cosink solve{}{}",
                               first->origin, bundles_on_offer(*first), paths, choices));
}

}  // namespace

std::uint64_t seed_of(Side side, const Options& options) {
  return subseed(options.seed, static_cast<std::uint64_t>(side));
}

OpenInput open_input(const Input& input, const Options& options, bool any_order,
                     const Communicator& comm) {
  refuse_shared_pipe({&input}, comm);
  auto opened = open_side(input, std::nullopt, options, any_order, comm);
  const auto& schema = opened.source->schema();
  opened.projection = select_columns(schema, selection_for(input, schema, schema, options),
                                     opened.projection.weight);
  return opened;
}

std::vector<OpenInput> open_alike(std::span<const Input> inputs, const Options& options,
                                  const Communicator& comm) {
  std::vector<const Input*> all;
  for (const auto& input : inputs) all.push_back(&input);
  refuse_shared_pipe(all, comm);
  std::vector<OpenInput> opened;
  opened.push_back(open_input(inputs.front(), options, !options.samples, comm));
  const auto& first = opened.front().source->schema();
  const auto axes = Axes::of(first, opened.front().projection);
  for (const auto& input : inputs.subspan(1)) {
    auto own = options;
    own.seed = subseed(options.seed, opened.size());
    auto& next = opened.emplace_back(open_side(input, std::nullopt, own, !options.samples, comm));
    const auto& schema = next.source->schema();
    next.projection = match_target(axes, schema, selection_for(input, schema, first, options),
                                   next.projection.weight);
  }
  return opened;
}

std::array<OpenInput, 2> open_inputs(const Input& source, const Input& target,
                                     const Options& options, bool any_order, Runtime& runtime) {
  const auto& comm = runtime.comm;
  refuse_shared_pipe({&source, &target}, comm);
  auto first = open_side(source, Side::source, options, any_order, comm);
  auto second = open_side(target, Side::target, options, any_order, comm);
  const auto& ours = first.source->schema();
  const auto& theirs = second.source->schema();
  if (options.selection.columns.empty()) refuse_unchosen({&source, &target}, {&ours, &theirs});
  first.projection =
      select_columns(ours, selection_for(source, ours, theirs, options), first.projection.weight);
  second.projection =
      match_target(Axes::of(ours, first.projection), theirs,
                   selection_for(target, theirs, ours, options), second.projection.weight);
  for (const auto& notice : unlike_aliases(ours, first.projection, theirs, second.projection))
    runtime.notice(notice);
  return {std::move(first), std::move(second)};
}

}  // namespace cosink::sources
