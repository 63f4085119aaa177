#pragma once

#include <map>
#include <set>
#include <vector>

#include "sources/block.hpp"
#include "sources/formats/hdf5/backing.hpp"
#include "sources/formats/hdf5/recipe.hpp"

namespace cosink::sources {

/// Reads columns by their recipes. A dataset is checked when it is first needed, and read once for
/// all the columns that draw on it. Calls need `hdf5::Silence`.
class Gatherer {
 public:
  Gatherer(const Hdf5Tree& tree, std::vector<Recipe> recipes, std::optional<Vacancy> vacancy)
      : tree_(tree), recipes_(std::move(recipes)), vacancy_(std::move(vacancy)) {}

  /// Throws unless the column can be read to its end, as far as this file shows.
  void prepare(std::size_t column);
  /// The same for the files behind the prepared datasets, without waiting for their rows.
  void check_shards();
  /// Of the datasets that are prepared: their numbers a row, and the other files that they lie in.
  std::size_t width() const;
  std::set<std::string> files_drawn_on() const;
  /// Whether a single row costs no more than its own bytes.
  bool has_cheap_rows() const;

  /// Screened.
  Block read(Range rows, const Projection& projection);

 private:
  struct OpenSlab {
    Hdf5Dataset dataset;
    Backing backing;
    std::ptrdiff_t stretch = -1;  ///< between which seams it was last read
    Range held;
    std::vector<double> values;
  };
  /// Every `step`-th number from `first` on.
  struct Lane {
    double* first;
    std::size_t step;
    double& operator[](Index row) const { return first[row * step]; }
  };

  OpenSlab& open(const Slab& slab);
  Lane stored(const Term& term, Range rows);
  void evaluate(const Formula& formula, Range rows, Lane out);
  void gather(std::size_t column, bool is_weight, Range rows, Lane out);
  std::vector<bool> vacant(Range rows);
  void explain(Fault& fault, Range rows, Index row);

  const Hdf5Tree& tree_;
  std::vector<Recipe> recipes_;
  std::optional<Vacancy> vacancy_;
  std::map<std::pair<std::string, std::optional<hsize_t>>, OpenSlab> slabs_;
};

}  // namespace cosink::sources
