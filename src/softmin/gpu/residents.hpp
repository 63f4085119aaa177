#pragma once

#include <memory>

#include "softmin/frame.hpp"
#include "softmin/gpu/workspace.hpp"

namespace cosink::gpu {

/// Both sides' points on the device, in a `Frame` whose centres stay put. The setters only take
/// note, and cannot fail on the device; `send` then moves what has changed.
class Residents {
 public:
  Residents(Workspace& work, PointsView atoms, const Metric& cost, bool single);

  void set_heights(std::span<const double> heights, double eps);
  /// They must stay as they are until the next call.
  void set_queries(PointsView queries);
  PointsView queries() const { return queries_; }
  const Frame& frame() const { return frame_; }

  /// Returns the sweep of all queries, without its shape and its parts. An integrand's values count
  /// as unchanged while they, the heights and the queries have not been replaced.
  Sweep send(const Integrand& integrand = {});
  /// The same from this query on.
  Sweep from(Sweep sweep, std::size_t first) const;
  /// What the frame knows of the sweep's join, from this query on.
  Join join_from(std::size_t first) const;

 private:
  std::size_t real_bytes() const { return single_ ? sizeof(float) : sizeof(double); }
  std::size_t width() const { return frame_.integrand().width(frame_.atoms().dimension()); }
  Factor factor() const;
  template <class Value>
  void fill(const Buffer& buffer, std::size_t first, std::size_t count, const Value& value);
  void send_transposed(Buffer& buffer, PointsView points, const Centring& centred,
                       std::size_t stride);
  void send_atoms();
  void send_queries();
  void send_table();

  Workspace& work_;
  Frame frame_;
  bool single_;
  std::size_t padded_;
  PointsView queries_;

  Buffer atoms_;
  Buffer heights_;
  Buffer coordinates_;
  Buffer own_terms_;
  Buffer table_;
  /// The frame's scale when the atoms were sent. It seldom changes.
  double sent_scale_ = 0;
  bool has_queries_ = false;
  bool has_heights_ = false;
  bool has_table_ = false;
};

}  // namespace cosink::gpu
