#include "sources/formats/hdf5/gatherer.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "cosink/errors.hpp"

namespace cosink::sources {
namespace {

/// NaN where the number marks the lack of a value.
double value_of(const Term& term, double stored) {
  const auto& [markers, least, most] = term.validity;
  const double number = stored < 0 ? stored + term.modulus : stored;
  const bool marked = std::find(markers.begin(), markers.end(), stored) != markers.end();
  return marked || number < least || number > most ? std::nan("") : number * term.unit;
}

}  // namespace

void Gatherer::prepare(std::size_t column) {
  const auto& recipe = recipes_[column];
  if (!recipe.objection.empty()) throw InputError(recipe.objection);
  for (const auto& term : recipe.value.terms) open(term.slab);
}

void Gatherer::check_shards() {
  for (auto& [name, slab] : slabs_) slab.backing.check(slab.dataset);
}

std::size_t Gatherer::width() const {
  std::size_t width = 0;
  for (const auto& [name, slab] : slabs_) width += slab.dataset.width();
  return width;
}

std::set<std::string> Gatherer::files_drawn_on() const {
  std::set<std::string> files;
  for (const auto& [name, slab] : slabs_)
    files.insert(slab.backing.files().begin(), slab.backing.files().end());
  return other_files(tree_, files);
}

bool Gatherer::has_cheap_rows() const {
  return std::all_of(slabs_.begin(), slabs_.end(), [](const auto& named) {
    return named.second.dataset.chunk().empty() && !named.second.dataset.is_virtual();
  });
}

Gatherer::OpenSlab& Gatherer::open(const Slab& slab) {
  const std::pair name{slab.path, slab.frame};
  if (const auto found = slabs_.find(name); found != slabs_.end()) return found->second;
  Hdf5Dataset dataset(tree_, slab);
  Backing backing(dataset);
  return slabs_.emplace(name, OpenSlab{std::move(dataset), std::move(backing)}).first->second;
}

Gatherer::Lane Gatherer::stored(const Term& term, Range rows) {
  auto& slab = open(term.slab);
  if (slab.held.first != rows.first || slab.held.count != rows.count) {
    slab.backing.check(slab.dataset, rows);
    // HDF5 would keep every shard that it has touched open, each with a full cache.
    const auto stretch = slab.backing.stretch_of(rows.first);
    if (std::exchange(slab.stretch, stretch) != stretch)
      slab.dataset.reopen(slab.backing.cache_bytes());
    slab.dataset.read(rows, slab.values);
    slab.held = rows;
  }
  return {&slab.values[term.component], slab.dataset.width()};
}

void Gatherer::evaluate(const Formula& formula, Range rows, Lane out) {
  const auto& terms = formula.terms;
  const double offset = formula.offset;
  if (terms.size() == 1 && terms[0].validity.admits_all() && terms[0].modulus == 0) {
    const auto in = stored(terms[0], rows);
    const double unit = terms[0].unit;
    for (Index row = 0; row < rows.count; ++row) out[row] = in[row] * unit + offset;
    return;
  }
  for (Index row = 0; row < rows.count; ++row) out[row] = offset;
  for (const auto& term : terms) {
    const auto in = stored(term, rows);
    for (Index row = 0; row < rows.count; ++row) out[row] += value_of(term, in[row]);
  }
}

void Gatherer::gather(std::size_t column, bool is_weight, Range rows, Lane out) {
  prepare(column);
  evaluate(recipes_[column].value, rows, out);
  const auto& many = recipes_[column].multiplicity;
  if (!many) return;
  const double power = is_weight ? many->weight_power : many->coordinate_power;
  if (power == 0) return;
  std::vector<double> counts(rows.count);
  evaluate(many->count, rows, {counts.data(), 1});
  for (Index row = 0; row < rows.count; ++row) out[row] *= std::pow(counts[row], power);
}

std::vector<bool> Gatherer::vacant(Range rows) {
  if (!vacancy_) return {};
  std::vector<double> flags(rows.count);
  evaluate(vacancy_->flag, rows, {flags.data(), 1});
  std::vector<bool> vacant(rows.count);
  for (Index row = 0; row < rows.count; ++row)
    vacant[row] = (flags[row] == vacancy_->value) == vacancy_->when_equal;
  return vacant;
}

/// Names the cause of a NaN that the file does not hold as such.
void Gatherer::explain(Fault& fault, Range rows, Index row) {
  if (vacancy_ && vacant(rows)[row]) fault = {.problem = vacancy_->problem, .skippable = true};
  if (!fault.column) return;
  for (const auto& term : recipes_[*fault.column].value.terms) {
    const double number = stored(term, rows)[row];
    if (std::isnan(number) || !std::isnan(value_of(term, number))) continue;
    fault.problem = fmt::format(
        "the value is missing: {} is the dataset's fill value, or outside its valid range", number);
  }
}

Block Gatherer::read(Range rows, const Projection& projection) {
  const auto dimension = projection.coordinates.size();
  Block block{.rows = rows.count};
  if (rows.count == 0) return block;
  block.coordinates.resize(rows.count * dimension);
  for (std::size_t k = 0; k < dimension; ++k)
    gather(projection.coordinates[k], false, rows, {&block.coordinates[k], dimension});
  if (projection.weight) {
    block.weights.resize(rows.count);
    gather(*projection.weight, true, rows, {block.weights.data(), 1});
  }

  const auto is_vacant = vacant(rows);
  for (std::size_t row = 0; row < is_vacant.size(); ++row) {
    if (is_vacant[row])
      (dimension > 0 ? block.coordinates[row * dimension] : block.weights[row]) = std::nan("");
  }
  block.screen(projection);
  if (block.fault) explain(*block.fault, rows, block.rows);
  return block;
}

}  // namespace cosink::sources
