#pragma once

namespace cosink {

/// C(x, y): |x − y|², |x − y|, the sum of the coordinates' absolute differences, or
/// 1 − x·y / (|x| |y|).
enum class Cost { sqeuclidean, euclidean, cityblock, cosine };

}  // namespace cosink
