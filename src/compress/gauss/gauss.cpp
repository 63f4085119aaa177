#include "compress/gauss/gauss.hpp"

#include <algorithm>

#include "compress/gauss/jacobi.hpp"
#include "parallel/shards.hpp"

namespace cosink {
namespace {

/// In order, with equal points merged and weightless ones dropped.
std::vector<Node> distinct_nodes(std::vector<Node> nodes) {
  std::stable_sort(nodes.begin(), nodes.end(),
                   [](const Node& a, const Node& b) { return a.position < b.position; });
  std::vector<Node> merged;
  for (const auto& node : nodes) {
    if (node.weight <= 0) continue;
    if (merged.empty() || merged.back().position != node.position)
      merged.push_back({node.position, 0});
    merged.back().weight += node.weight;
  }
  return merged;
}

std::vector<Node> rule_of(std::span<const Node> points, std::size_t order) {
  auto nodes = distinct_nodes({points.begin(), points.end()});
  if (nodes.size() <= order) return nodes;
  // On [0, 1] the recurrence neither overflows nor loses digits to a distant origin.
  const double low = nodes.front().position;
  const double width = nodes.back().position - low;
  JacobiMatrix matrix(order);
  for (const auto& node : nodes) matrix.add({(node.position - low) / width, node.weight});
  nodes = matrix.gauss_rule();
  for (auto& node : nodes) node.position = low + width * std::clamp(node.position, 0.0, 1.0);
  return distinct_nodes(std::move(nodes));
}

/// A rule has its measure's moments, so the rules of the parts stand in for the parts. Collective
/// only so that all ranks can poll.
std::vector<Node> merged_rule(std::vector<Node> nodes, std::size_t order, Runtime& runtime) {
  constexpr std::size_t parts_between_polls = 32;
  const auto part_size = std::max<std::size_t>(2048, 8 * order);
  while (runtime.comm.any(nodes.size() > order)) {
    std::vector<std::vector<Node>> rules((nodes.size() + part_size - 1) / part_size);
    const auto most = static_cast<std::size_t>(runtime.comm.max(std::ssize(rules)));
    for (std::size_t first = 0; first < most; first += parts_between_polls) {
      const auto end = std::min(first + parts_between_polls, rules.size());
#pragma omp parallel for schedule(dynamic) if (end > first + 1)
      for (auto part = first; part < end; ++part) {
        const auto rest = std::span(nodes).subspan(part * part_size);
        rules[part] = rule_of(rest.first(std::min(part_size, rest.size())), order);
      }
      runtime.poll();
    }
    nodes.clear();
    for (const auto& rule : rules) nodes.insert(nodes.end(), rule.begin(), rule.end());
  }
  return nodes;
}

}  // namespace

Measure compress_by_gauss(const Measure& shard, Index atoms, Runtime& runtime) {
  constexpr int fan_in = 8;
  const auto& comm = runtime.comm;
  const auto scope = comm.meter().time(&Timings::compression);
  std::vector<Node> nodes;
  nodes.reserve(shard.size());
  for (std::size_t j = 0; j < shard.size(); ++j)
    nodes.push_back({shard.points[j][0], shard.weights[j]});

  nodes = merged_rule(std::move(nodes), atoms, runtime);
  for (int holders = comm.size(); holders > 1; holders = (holders - 1) / fan_in + 1) {
    std::vector<Index> rows(comm.size());
    rows[comm.rank() / fan_in] = std::ssize(nodes);
    nodes = merged_rule(comm.exchange(nodes, rows), atoms, runtime);
  }

  auto rule = Measure::of_dimension(1);
  for (const auto& node : distinct_nodes(std::move(nodes))) {
    rule.push_back({&node.position, 1}, node.weight, -1);
  }
  return rebalanced(comm, std::move(rule));
}

}  // namespace cosink
