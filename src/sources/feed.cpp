#include "sources/feed.hpp"

#include "sources/columns/selection.hpp"
#include "sources/limits.hpp"
#include "sources/point_stream.hpp"

namespace cosink::sources {

void Feed::read(Side side, const Array& batch, Runtime& runtime,
                const std::function<void(const Measure&)>& take) {
  const char* name = side == Side::source ? "the source batch" : "the target batch";
  OpenInput input{.source = open_array(batch, name, runtime.comm)};
  const auto& schema = input.source->schema();
  input.projection = axes_ ? match_target(*axes_, schema, options_.selection, std::nullopt)
                           : select_columns(schema, options_.selection, std::nullopt);
  if (!axes_) {
    axes_ = Axes::of(schema, input.projection);
    axes_->origin = "the first batch";
  }

  auto& report = sides_.at(static_cast<std::size_t>(side));
  PointStream stream(std::move(input), {.most_points = unlimited, .will_be_solved = false},
                     options_, runtime);
  while (auto block = stream.next()) {
    for (auto& row : block->rows) row += report.points + report.skipped;
    take(*block);
  }
  report.points += stream.points_read();
  report.skipped += stream.points_skipped();
  if (report.columns.empty()) report.columns = stream.columns();
}

}  // namespace cosink::sources
