// Seeded points, written in a seeded dialect, must be read back bit for bit.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <cstring>

#include "core/random.hpp"
#include "cosink/errors.hpp"
#include "sources/reading.hpp"
#include "support/shared_folder.hpp"
#include "support/world.hpp"

namespace cosink::test {
namespace {

template <class T, std::size_t count>
T one_of(Random& random, const std::array<T, count>& choices) {
  return choices[random.bits() % count];
}

bool coin(Random& random) { return random.bits() % 2 == 0; }

Points scattered_points(std::size_t rows, std::size_t dimension, Random& random) {
  auto points = Points::zeros(rows, dimension);
  for (auto& x : points.coordinates) x = random.normal() * std::pow(10, 4 * random.normal());
  return points;
}

std::string as_table(const Points& points, Random& random) {
  const std::string delimiter = one_of(random, std::array{",", ", ", ";", "\t", "  "});
  const std::string line_end = one_of(random, std::array{"\n", "\r\n", "\r"});
  const bool decimal_comma = delimiter == ";" && coin(random);
  const bool fortran = !decimal_comma && coin(random);
  const bool labelled = coin(random);
  const char* quote = coin(random) ? "\"" : "";

  std::string text = coin(random) ? "\xEF\xBB\xBF" : "";
  if (coin(random)) text += "# 2 runs, 3.5 days" + line_end;
  if (coin(random)) {
    if (labelled) text += "label" + delimiter;
    for (std::size_t k = 0; k < points.dimension; ++k)
      text +=
          fmt::format("{0}c{1}{0}{2}", quote, k, k + 1 < points.dimension ? delimiter : line_end);
  }
  for (std::size_t i = 0; i < points.size(); ++i) {
    // A label that spans lines must not pass for a row where a rank or a thread starts.
    if (labelled) text += fmt::format("\"a{0}1{1}2{0}b{2}\"{1}", line_end, delimiter, i);
    for (std::size_t k = 0; k < points.dimension; ++k) {
      auto cell = fmt::format("{:.16e}", points[i][k]);
      if (decimal_comma) cell[cell.find('.')] = ',';
      if (fortran) cell[cell.find('e')] = 'D';
      text += quote + cell + quote + (k + 1 < points.dimension ? delimiter : line_end);
    }
    if (random.bits() % 50 == 0) text += line_end;
  }
  return text;
}

std::string as_npy(const Points& points, Random& random) {
  const bool fortran = coin(random);
  const bool big_endian = coin(random);
  const int version = one_of(random, std::array{1, 2, 3});
  const auto header = fmt::format("{{'descr': '{}f8', 'fortran_order': {}, 'shape': ({}, {}), }}\n",
                                  big_endian ? '>' : '<', fortran ? "True" : "False", points.size(),
                                  points.dimension);
  auto bytes = fmt::format("\x93NUMPY{:c}{:c}{:c}", version, 0, header.size());
  bytes.append(version == 1 ? 1 : 3, '\0').append(header);
  for (std::size_t n = 0; n < points.coordinates.size(); ++n) {
    const double value =
        fortran ? points[n % points.size()][n / points.size()] : points.coordinates[n];
    std::array<char, sizeof(double)> item{};
    std::memcpy(item.data(), &value, item.size());
    if (big_endian) std::reverse(item.begin(), item.end());
    bytes.append(item.data(), item.size());
  }
  return bytes;
}

/// Each number as eight bytes, row by row.
std::string as_doubles(const Points& points, bool big_endian) {
  std::string bytes(points.coordinates.size() * sizeof(double), '\0');
  std::memcpy(bytes.data(), points.coordinates.data(), bytes.size());
  for (auto item = bytes.begin(); big_endian && item != bytes.end(); item += sizeof(double))
    std::reverse(item, item + sizeof(double));
  return bytes;
}

std::string as_fcs(const Points& points, Random& random) {
  const bool big_endian = coin(random);
  const auto data = as_doubles(points, big_endian);
  constexpr std::size_t first = 1024;
  const auto last = first + data.size() - 2 + random.bits() % 3;
  auto text = fmt::format(
      "|$par|{}|NOTE||$TOT|{:<9}|$FIL|a||b|$DATATYPE|D|$BYTEORD|{}|$BEGINDATA|{:08}|$ENDDATA|{}|",
      points.dimension, points.size(), big_endian ? "4,3,2,1" : "1,2,3,4", first, last);
  for (std::size_t k = 1; k <= points.dimension; ++k)
    text += fmt::format("$P{0}B|64|$P{0}N|c{0}|", k);
  std::ranges::replace(text, '|', one_of(random, std::array{'|', '/', '\\', '\f', '\r'}));
  const bool in_header = coin(random);
  return fmt::format("FCS3.1    {:8}{:8}{:8}{:8}{:<{}}{}", 42, 41 + text.size(),
                     in_header ? first : 0, in_header ? last : 0, text, first - 42, data);
}

/// A line for each point, among blank ones and `other`s.
std::string as_lines(const Points& points, const char* start, const char* other, Random& random) {
  const std::string line_end = one_of(random, std::array{"\n", "\r\n", " \n"});
  const std::string blank = one_of(random, std::array{" ", "\t", "   "});
  std::string text;
  for (std::size_t i = 0; i < points.size(); ++i) {
    text += fmt::format("{}{}{}", start, fmt::join(points[i], blank), line_end);
    if (random.bits() % 20 == 0) text += other + line_end;
  }
  return text;
}

std::string as_ply(const Points& points, Random& random) {
  const std::string format =
      one_of(random, std::array{"ascii", "binary_little_endian", "binary_big_endian"});
  return fmt::format(
             "ply\nformat {} 1.0\ncomment 1 2 3\nelement vertex {}\nproperty double x\n"
             "property float64 y\nproperty double z\nelement face 1\n"
             "property list uchar uchar corners\nend_header\n",
             format, points.size()) +
         (format == "ascii" ? as_lines(points, "", "", random) + "3 0 1 2\n"
                            : as_doubles(points, format == "binary_big_endian") + "\3\1\2\1");
}

std::string as_obj(const Points& points, Random& random) {
  return "# 1 2 3\no part\n" + as_lines(points, "v ", "vn 0 0 1", random) + "f 1 2 3";
}

std::string as_off(const Points& points, Random& random) {
  return fmt::format("OFF{}{} 1 0\n", one_of(random, std::array{"", " ", "\n# a note\n"}),
                     points.size()) +
         as_lines(points, "", "# 1 2 3", random) + "3 0 1 2\n";
}

std::string as_dump(const Points& points, Random& random) {
  return fmt::format("ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n{}\nITEM: ATOMS type x y z\n",
                     points.size()) +
         as_lines(points, "1 ", "", random);
}

void expect_round_trips(std::string (*write)(const Points&, Random&), const std::string& name,
                        bool in_space = false) {
  Runtime runtime({}, world());
  const SharedFolder folder(runtime.comm);
  for (std::uint64_t seed = 0; seed < (in_space ? 40 : 120); ++seed) {
    Random random(seed, Purpose::samples, 0);
    const bool spans_chunks = seed % 40 == 0;
    const auto rows = spans_chunks ? 70'000 : 3 + random.bits() % 300;
    const auto points =
        scattered_points(rows, spans_chunks || in_space ? 3 : 1 + random.bits() % 6, random);
    const auto content = write(points, random);
    SCOPED_TRACE(fmt::format("seed {}: {}", seed, content.substr(0, 300)));
    folder.write(name, content);
    const auto found = read_all(File{folder / name}, {}, runtime);
    EXPECT_TRUE(found.points.coordinates == points.coordinates);
    EXPECT_TRUE(found.rows == rows_up_to(rows));
  }
}

TEST(RoundTripOnRanks, OfTables) { expect_round_trips(as_table, "points.csv"); }
TEST(RoundTripOnRanks, OfNpyFiles) { expect_round_trips(as_npy, "points.npy"); }
TEST(RoundTripOnRanks, OfFcsFiles) { expect_round_trips(as_fcs, "points"); }
TEST(RoundTripOnRanks, OfMeshesAndDumps) {
  for (const auto write : {as_ply, as_obj, as_off, as_dump})
    expect_round_trips(write, "points", true);
}

TEST(RoundTripOnRanks, OfShardsInMixedFormatsWithAFileOfWeights) {
  Runtime runtime({}, world());
  const SharedFolder folder(runtime.comm);
  Random random(1, Purpose::samples, 0);
  Points all{.dimension = 2};
  for (int shard = 0; shard < 7; ++shard) {
    const auto points = scattered_points(10 + random.bits() % 20'000, 2, random);
    all.append(points);
    folder.write(fmt::format("shards/{}.{}", shard, shard % 2 == 0 ? "npy" : "csv"),
                 shard % 2 == 0 ? as_npy(points, random) : as_table(points, random));
  }
  auto weights = Points::zeros(all.size(), 1);
  for (auto& weight : weights.coordinates) weight = random.uniform();
  folder.write("weights.txt", as_table(weights, random));

  const auto found = read_all(File{folder / "shards", folder / "weights.txt"}, {}, runtime);
  EXPECT_TRUE(found.points.coordinates == all.coordinates);
  EXPECT_TRUE(found.weights == weights.coordinates);
  EXPECT_TRUE(found.rows == rows_up_to(all.size()));
}

TEST(FaultOnRanks, FarIntoATableIsFoundAtItsLine) {
  Runtime runtime({}, world());
  const SharedFolder folder(runtime.comm);
  std::string text = "a,b\n";
  for (int line = 2; line < 400'000; ++line)
    text += line == 333'333 ? "0.5,oops\n" : fmt::format("{}.25,0.5\n", line % 1000);
  folder.write("long.csv", text);
  try {
    read_all(File{folder / "long.csv"}, {}, runtime);
    ADD_FAILURE() << "the bad row was read";
  } catch (const InputError& error) {
    EXPECT_NE(std::string(error.what()).find("line 333333, column \"b\""), std::string::npos)
        << error.what();
  }
}

}  // namespace
}  // namespace cosink::test
