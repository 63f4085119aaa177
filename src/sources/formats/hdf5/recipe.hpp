/// Columns that are gathered from datasets, with an offset and a unit each. Every convention of
/// conventions.hpp is said in these terms, and `Gatherer` does the reading for all.
#pragma once

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "sources/columns/schema.hpp"
#include "sources/formats/hdf5/dataset.hpp"

namespace cosink::sources {

/// Which stored numbers are values, and which mark the lack of one.
struct Validity {
  std::vector<double> markers;
  double least = -HUGE_VAL;
  double most = HUGE_VAL;

  bool admits_all() const { return markers.empty() && least == -HUGE_VAL && most == HUGE_VAL; }
};

/// One number of each row of a slab, times a unit.
struct Term {
  Slab slab;
  std::size_t component = 0;
  double unit = 1;
  double modulus = 0;  ///< added to a negative number: for unsigned ones in a signed type
  Validity validity;
};

/// offset + Σ terms. With no terms, a constant.
struct Formula {
  std::vector<Term> terms;
  double offset = 0;
};

/// Each row may stand for several particles. A coordinate is then that of one of them and a weight
/// that of all, so a value is multiplied by a power of their `count`.
struct Multiplicity {
  Formula count;
  double coordinate_power = 0;
  double weight_power = 0;
};

struct Recipe {
  Column column;
  std::string path;  ///< of the object that it comes from
  Index rows = 0;
  Formula value;
  std::optional<Multiplicity> multiplicity;
  std::string objection;  ///< why it cannot be read, if so
};

/// Tells the rows that hold no particle.
struct Vacancy {
  Formula flag;
  double value = 0;
  bool when_equal = true;  ///< as opposed to whenever the flag has another value
  std::string problem;
};

/// A recipe for each component of a slab, as it is stored. Their names start with `name`.
std::vector<Recipe> recipes_for(const Hdf5Dataset& dataset, const std::string& name);

}  // namespace cosink::sources
