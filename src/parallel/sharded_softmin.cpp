#include "parallel/sharded_softmin.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "geometry/cost.hpp"

namespace cosink {
namespace {

/// The share of pairs that a back end expects to visit comes from a few queries, and may be low.
constexpr double margin_on_share = 4;
/// Where pairs are skipped, the threads share only the tiles of queries, and so many feed 128. A
/// round is lengthened for that by at most the second number.
constexpr double queries_for_a_large_node = 8192;
constexpr double most_lengthening = 32;
/// With fewer atoms or more dimensions, compact pieces would not repay their sorting.
constexpr double least_atoms_for_compact_pieces = 0x1p14;
constexpr std::size_t most_axes_for_compact_pieces = 16;
/// What a rank keeps of its row's standing queries. Beyond, they move again in each call, which is
/// little beside the work that so many bring.
constexpr double most_standing_numbers = 0x1p24;
/// A sweep is one round, and does the work of two softmins.
constexpr double most_seconds_of_a_sweep = 2;

/// The queries that are about a second's work for a rank. Rounds affect the last bits, so they
/// depend neither on the clock nor on the number of threads.
double queries_in_a_second(double atoms, std::size_t numbers_a_query, Backend backend) {
  const double operations = backend == Backend::reference ? 2e9
                            : backend == Backend::cpu     ? 3e10
                                                          : 1e12;
  return std::max(96.0, operations / ((atoms + 1) * static_cast<double>(numbers_a_query + 12)));
}

double queries_in_a_buffer(std::size_t numbers_a_query, Backend backend) {
  const double numbers = backend == Backend::cuda ? 0x1p23 : 0x1p19;
  return std::max(96.0, numbers / static_cast<double>(numbers_a_query + 4));
}

std::size_t at_least_one(double count) { return static_cast<std::size_t>(std::max(1.0, count)); }

/// The largest cost that a back end holds in its working precision. The squared cost is expanded
/// about the two centres, so the distance between them does not count.
double largest_term(const Metric& cost, const Extent& x, const Extent& y) {
  if (expands(cost)) return y.radius * (2 * x.radius + y.radius);
  // A back end takes points into the box, so a cloud across its edge becomes as large as the box.
  double box = 0;
  for (std::size_t k = 0; k < cost.periods.size(); ++k) {
    const auto leaves = [&](const Extent& e) {
      return e.centre[k] < e.radius || e.centre[k] + e.radius > cost.periods[k];
    };
    if (std::isfinite(cost.periods[k]) && (leaves(x) || leaves(y)))
      box = std::max(box, cost.periods[k]);
  }
  const double across = is_squared(cost) ? box * std::min(box, x.radius + y.radius) : box;
  return across + cost_between(cost.kind, x.centre, y.centre) +
         largest_cost_at(cost, x.radius + y.radius, x.centre.size());
}

/// A mean is summed about a centre, whose rounding could give a mass below 0.
void hold_within(const Communicator& comm, PointsView values, Points& means) {
  std::vector highest(means.dimension, -HUGE_VAL);
  auto deepest = highest;
  for (std::size_t j = 0; j < values.size(); ++j) {
    for (std::size_t k = 0; k < means.dimension; ++k) {
      highest[k] = std::max(highest[k], values[j][k]);
      deepest[k] = std::max(deepest[k], -values[j][k]);
    }
  }
  comm.merge({}, {highest, deepest});
  for (std::size_t i = 0; i < means.size(); ++i) {
    for (std::size_t k = 0; k < means.dimension; ++k)
      means[i][k] = std::min(std::max(means[i][k], -deepest[k]), highest[k]);
  }
}

/// A pair's cost is its atom's height plus its query's softmin, less eps times the logarithm of its
/// share.
double transport_cost_of(const Poured& plan, std::span<const double> heights,
                         std::span<const double> masses, std::span<const double> softmins,
                         double eps) {
  const auto& received = plan.received;
  // Their sum carries rounding, which a large common height would magnify.
  const double mean_height =
      std::inner_product(received.begin(), received.end(), heights.begin(), 0.0) /
      std::accumulate(received.begin(), received.end(), 0.0);
  double cost = eps * plan.entropy;
  for (std::size_t i = 0; i < masses.size(); ++i) cost += masses[i] * (softmins[i] + mean_height);
  return std::max(0.0, cost);
}

}  // namespace

double rounding_of(Precision precision, const Metric& cost, double eps, const Extent& queries,
                   const Extent& atoms) {
  const double term = largest_term(cost, queries, atoms);
  // The second parts are the error of the exponential.
  return precision == Precision::float32 ? 0x1p-24 * term + 4e-6 * eps
                                         : 0x1p-52 * term + 4e-15 * eps;
}

struct ShardedSoftmin::Call {
  RowQueries& queries;
  bool standing;
  Integrand integrand;  ///< over the column's atoms
  double eps;
  double queries_in_a_piece;
  Index tag;
  Points results;
};

ShardedSoftmin::ShardedSoftmin(Runtime& runtime, PointsView atoms, const Metric& cost,
                               std::optional<PointsView> standing)
    : runtime_(runtime),
      atoms_(atoms),
      cost_(cost),
      extent_(extent_of(runtime.comm, atoms)),
      standing_(standing),
      standing_extent_(standing ? extent_of(runtime.comm, *standing) : Extent{}) {}

std::vector<double> ShardedSoftmin::operator()(std::span<const double> heights,
                                               std::optional<PointsView> queries, Scale scale) {
  return mean(heights, queries, scale, {}).coordinates;
}

Points ShardedSoftmin::mean(std::span<const double> heights, std::optional<PointsView> queries,
                            Scale scale, const Integrand& integrand) {
  const auto scope = runtime_.comm.meter().time(&Timings::softmin);
  const auto extent = queries ? extent_of(runtime_.comm, *queries) : standing_extent_;
  const auto own = queries ? *queries : standing_.value();
  const auto width = std::max<std::size_t>(1, integrand.width(own.dimension()));
  // The grid must not depend on earlier calls, which a restart would not repeat.
  arrange(standing_ ? standing_extent_.count : extent.count);
  load(extent, scale);

  // A wide integrand takes smaller pieces than the standing queries are cut into.
  const bool standing = !queries && width == 1;
  std::optional<RowQueries> passing;
  auto& in_row = standing ? standing_in_row_ : passing;
  if (!in_row) in_row.emplace(lay_out(own, extent.count, width, standing));

  Points all_heights;
  Points all_values;
  column_->loaded->set_heights(pooled({heights, 1}, all_heights).coordinates(), scale.eps);
  Call call{.queries = *in_row,
            .standing = standing,
            .integrand = integrand,
            .eps = scale.eps,
            .queries_in_a_piece = static_cast<double>(extent.count) / column_->grid.column.size() /
                                  static_cast<double>(in_row->pieces()),
            .results = Points::zeros(own.size(), width)};
  if (integrand.kind == Integrand::Kind::values)
    call.integrand.values = pooled(integrand.values, all_values);
  call.tag =
      runtime_.journal.tag(std::array{scale.eps, rounding_, static_cast<double>(integrand.kind)});
  for (const auto input :
       {heights, atoms_.coordinates(), integrand.values.coordinates(), own.coordinates()})
    call.tag = runtime_.journal.tag(input, call.tag);

  for (std::size_t first = 0; first < in_row->pieces(); first = in_row->end_of_window(first))
    run_window(call, first);
  if (integrand.kind == Integrand::Kind::values)
    hold_within(runtime_.comm, integrand.values, call.results);
  return std::move(call.results);
}

std::optional<Sweep> ShardedSoftmin::sweep(std::span<const double> heights,
                                           std::span<const double> masses, Scale scale) {
  const auto queries = standing_.value();
  const auto atoms = static_cast<double>(atoms_.size());
  const double a_second =
      queries_in_a_second(atoms, queries.dimension(), runtime_.device->backend());
  if (runtime_.comm.size() > 1 ||
      static_cast<double>(queries.size()) > most_seconds_of_a_sweep * a_second)
    return {};
  const auto scope = runtime_.comm.meter().time(&Timings::softmin);
  arrange(standing_extent_.count);
  load(standing_extent_, scale);
  if (column_->loaded->pourer() == nullptr) return {};

  auto tag = runtime_.journal.tag(std::array{scale.eps, rounding_});
  for (const auto input : {heights, masses, atoms_.coordinates(), queries.coordinates()})
    tag = runtime_.journal.tag(input, tag);
  std::vector<double> numbers;
  if (!runtime_.journal.replay(runtime_.comm, tag, numbers)) {
    numbers = pour(heights, masses, scale.eps);
    runtime_.journal.record(tag, numbers);
    runtime_.poll();
  }
  const auto received = numbers.begin() + static_cast<std::ptrdiff_t>(queries.size());
  return Sweep{{numbers.begin(), received},
               {received, numbers.end() - 2},
               numbers.end()[-2],
               numbers.back()};
}

/// The fields of a `Sweep` in one array, as the journal takes them.
std::vector<double> ShardedSoftmin::pour(std::span<const double> heights,
                                         std::span<const double> masses, double eps) {
  const auto queries = standing_.value();
  auto& loaded = *column_->loaded;
  loaded.set_heights(heights, eps);
  if (std::exchange(column_->held, Held::all_standing) != Held::all_standing) loaded.hold(queries);
  const auto poured = loaded.pourer()->pour(queries, masses);
  runtime_.comm.meter().pairs +=
      static_cast<double>(atoms_.size()) * static_cast<double>(queries.size());

  std::vector<double> numbers(queries.size());
  for (std::size_t i = 0; i < numbers.size(); ++i)
    numbers[i] = -eps * (poured.partials.max[i] + std::log(poured.partials.sums[i][0]));
  const double cost = transport_cost_of(poured, heights, masses, numbers, eps);
  numbers.insert(numbers.end(), poured.received.begin(), poured.received.end());
  numbers.insert(numbers.end(), {poured.least_sure, cost});
  return numbers;
}

void ShardedSoftmin::arrange(Index queries) {
  const auto& comm = runtime_.comm;
  const int width = Grid::width_for(comm.size(), queries, extent_.count, atoms_.dimension());
  if (column_ && column_->grid.row.size() == width) return;
  column_.emplace(Column{.grid = {comm, width}});
  column_->sizes = column_->grid.column.each(static_cast<Index>(atoms_.size()));
  pooled(atoms_, column_->pooled);
}

/// From a row for each of this rank's atoms to one for each of its column's.
PointsView ShardedSoftmin::pooled(PointsView own, Points& storage) const {
  const auto& ranks = column_->grid.column;
  if (ranks.size() == 1) return own;
  return storage = {own.dimension(),
                    ranks.gather_all(own.coordinates(), column_->sizes, own.dimension())};
}

void ShardedSoftmin::load(const Extent& queries, Scale scale) {
  const double single_rounding =
      rounding_of(Precision::float32, cost_, scale.eps, queries, extent_);
  auto precision = runtime_.precision;
  if (precision == Precision::automatic) {
    const bool enough = single_rounding <= std::min(1e-3 * scale.eps, scale.allowed_rounding);
    precision = enough ? Precision::float32 : Precision::float64;
  }
  rounding_ = rounding_of(precision, cost_, scale.eps, queries, extent_);
  auto& column = *column_;
  if (precision == column.precision) return;
  const auto atoms = column.grid.column.size() == 1 ? atoms_ : column.pooled.view();
  runtime_.comm.together([&] {
    column.loaded =
        runtime_.device->load(atoms, cost_, precision, peers_of(column.grid.row, runtime_.notice));
  });
  column.precision = precision;
  column.held = Held::other;
}

/// Every row gets the same number of pieces, since all ranks poll together.
RowQueries ShardedSoftmin::lay_out(PointsView queries, Index count, std::size_t width,
                                   bool standing) const {
  const auto& grid = column_->grid;
  const auto backend = runtime_.device->backend();
  const auto numbers = queries.dimension() + width - 1;
  const double atoms = static_cast<double>(extent_.count) / grid.row.size();
  const double buffer = queries_in_a_buffer(numbers, backend);
  const double piece = std::min(buffer, queries_in_a_second(atoms, numbers, backend));
  const double pieces = std::ceil(static_cast<double>(count) / grid.column.size() / piece);
  const double window = grid.row.size() == 1 && standing ? pieces * piece
                        : standing ? most_standing_numbers / static_cast<double>(numbers)
                                   : buffer;
  const bool skips_no_pairs = backend == Backend::cuda || backend == Backend::kokkos;
  return {grid.row, queries, static_cast<std::size_t>(pieces),
          at_least_one(std::round(window / piece)),
          !skips_no_pairs && atoms >= least_atoms_for_compact_pieces &&
              queries.dimension() <= most_axes_for_compact_pieces};
}

void ShardedSoftmin::run_window(Call& call, std::size_t first) {
  auto& column = *column_;
  auto& queries = call.queries;
  const auto end = queries.end_of_window(first);
  if (queries.bring_window(first) || column.held != Held::standing_window)
    column.loaded->hold(queries.window());
  column.held = call.standing ? Held::standing_window : Held::other;

  // A round takes several pieces where most pairs are skipped.
  double pieces = 1;
  if (end - first > 1) {
    const double share = runtime_.comm.max(column.loaded->visited_share(queries.window()));
    const double feeding =
        std::min(queries_for_a_large_node / call.queries_in_a_piece, most_lengthening / share);
    const double fitting = queries_in_a_buffer(atoms_.dimension() + call.results.dimension - 1,
                                               runtime_.device->backend()) /
                           call.queries_in_a_piece;
    if (share < 1) pieces = std::min(fitting, std::max(feeding, 1 / (margin_on_share * share)));
  }
  for (const auto step = at_least_one(pieces); first < end; first += step)
    run_round(call, first, std::min(end, first + step));
}

void ShardedSoftmin::run_round(Call& call, std::size_t first, std::size_t end) {
  const auto& comm = runtime_.comm;
  const auto& queries = call.queries;
  const auto& column = *column_;
  const auto own_first = queries.own_before(first);
  const auto width = call.results.dimension;
  auto found = Points::zeros(queries.own_before(end) - own_first, width);

  const auto tag = runtime_.journal.tag(
      std::array{static_cast<double>(first), static_cast<double>(end)}, call.tag);
  if (!runtime_.journal.replay(comm, tag, found.coordinates)) {
    const auto points = queries.points(first, end);
    Partials partials;
    comm.together([&] { partials = column.loaded->reduce(points, call.integrand); });
    comm.meter().pairs += static_cast<double>(points.size()) *
                          std::accumulate(column.sizes.begin(), column.sizes.end(), 0.0);
    partials = column.grid.merged_for_owners(std::move(partials), queries.owners(first, end));
    for (std::size_t i = 0; i < found.size(); ++i) {
      const auto sums = partials.sums[i];
      if (sums.size() == 1) found[i][0] = -call.eps * (partials.max[i] + std::log(sums[0]));
      for (std::size_t k = 1; k < sums.size(); ++k) found[i][k - 1] = sums[k] / sums[0];
    }
    runtime_.journal.record(tag, found.coordinates);
    runtime_.poll();
  }
  for (std::size_t i = 0; i < found.size(); ++i)
    std::copy_n(found[i].begin(), width, call.results[queries.own_query(own_first + i)].begin());
}

}  // namespace cosink
