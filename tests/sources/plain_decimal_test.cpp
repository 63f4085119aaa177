#include "sources/formats/table/plain_decimal.hpp"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <cmath>
#include <cstdlib>

#include "core/random.hpp"

#ifdef COSINK_PLAIN_DECIMALS

namespace cosink::test {
namespace {

class PlainDecimal : public testing::Test {
 protected:
  void SetUp() override {
    if (!sources::has_plain_decimals()) GTEST_SKIP() << "this processor has no AVX2";
  }

  /// Between other numbers. One that is taken must have the bits and the end that `strtod` finds.
  static bool is_taken(const std::string& number) {
    const auto text = fmt::format("{:9>40}{}{:9<70}", ",", number, ",");
    const char* at = &text[40];
    double value = 0;
    const char* end = sources::parse_plain_decimal(at, text, '.', value);
    if (end == nullptr) return false;
    char* expected_end = nullptr;
    EXPECT_EQ(std::bit_cast<std::uint64_t>(value),
              std::bit_cast<std::uint64_t>(std::strtod(at, &expected_end)))
        << number;
    EXPECT_EQ(end - at, expected_end - at) << number;
    return true;
  }

  Random random_{1, Purpose::samples, 0};
};

TEST_F(PlainDecimal, TakesWhatPandasAndNumpyWrite) {
  constexpr int trials = 50'000;
  int taken = 0;
  for (int trial = 0; trial < trials; ++trial) {
    const double x = 100 * random_.normal();
    taken +=
        static_cast<int>(is_taken(fmt::format("{}", x)) && is_taken(fmt::format("{:.18e}", x)));
  }
  EXPECT_GT(taken, 0.99 * trials);
  for (const char* number : {"0", "-0", "-0.0", "12", "0.5", "-.25", "1.0E+00", "0.00e-05"})
    EXPECT_TRUE(is_taken(number)) << number;
}

TEST_F(PlainDecimal, IsRightAtEveryLengthAndMagnitude) {
  int taken = 0;
  for (int trial = 0; trial < 50'000; ++trial) {
    const double x = random_.normal() * std::exp(15 * random_.normal());
    const auto places = random_.bits() % 35;
    taken += static_cast<int>(is_taken(fmt::format("{:.{}f}", x, places)));
    taken += static_cast<int>(is_taken(fmt::format("{:.{}e}", x, places)));
  }
  EXPECT_GT(taken, 30'000);
}

TEST_F(PlainDecimal, IsRightNextToHalfwayBetweenTwoDoubles) {
  int taken = 0;
  for (int trial = 0; trial < 50'000; ++trial) {
    const double x = std::exp(3 * random_.normal());
    const auto halfway = (static_cast<long double>(x) + std::nextafter(x, 2 * x)) / 2;
    taken += static_cast<int>(is_taken(fmt::format("{:.{}g}", halfway, 17 + trial % 3)));
  }
  EXPECT_GT(taken, 10'000);
  for (const char* tie : {"9007199254740993", "4503599627370497.5"}) EXPECT_FALSE(is_taken(tie));
}

TEST_F(PlainDecimal, LeavesTheUnusualToTheGeneralParser) {
  for (const char* text : {"", "-", ".", "1.", "--1", "+1", "1e5", "1e+5", "1e+100", "1e+", "NaN"})
    EXPECT_FALSE(is_taken(text)) << text;
}

}  // namespace
}  // namespace cosink::test

#endif
