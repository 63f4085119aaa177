#pragma once

namespace cosink {

/// C(x, y): |x − y|², |x − y|, or the sum of the coordinates' absolute differences.
enum class Cost { sqeuclidean, euclidean, cityblock };

}  // namespace cosink
