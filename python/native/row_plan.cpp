/// Sums and draws over the plan between rows.
#include "bound.hpp"

namespace cosink::python {
namespace {

using Labels = nb::ndarray<const Index, nb::ndim<1>, nb::c_contig>;

nb::object rows_to_numpy(std::vector<Index> rows) {
  const auto count = rows.size();
  return to_numpy(std::move(rows), {count});
}

template <Points (Solution::*sum)(PointsView) const>
nb::object sum_over_plan(BoundSolution& self, const Matrix& values) {
  Points sums;
  self.interpreter->run([&] { sums = (self.object.*sum)(view_of(values)); });
  return to_numpy(std::move(sums));
}

nb::object transitions_of(BoundSolution& self, const Labels& source, const Labels& target) {
  Points table;
  self.interpreter->run([&] {
    table = self.object.transitions({source.data(), source.size()}, {target.data(), target.size()});
  });
  return to_numpy(std::move(table));
}

nb::tuple sample_pairs(BoundSolution& self, Index count, std::uint64_t seed) {
  RowPairs pairs;
  self.interpreter->run([&] { pairs = self.object.sample(count, seed); });
  return nb::make_tuple(rows_to_numpy(std::move(pairs.sources)),
                        rows_to_numpy(std::move(pairs.targets)));
}

nb::object draw_partners(BoundSolution& self, const Matrix& points, std::uint64_t seed) {
  std::vector<Index> rows;
  self.interpreter->run([&] { rows = self.object.draw(view_of(points), seed); });
  return rows_to_numpy(std::move(rows));
}

}  // namespace

void bind_row_plan(nb::class_<BoundSolution>& solution) {
  solution.def("push", sum_over_plan<&Solution::push>)
      .def("pull", sum_over_plan<&Solution::pull>)
      .def("transitions", transitions_of)
      .def("sample", sample_pairs)
      .def("draw", draw_partners);
}

}  // namespace cosink::python
