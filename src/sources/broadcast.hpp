/// What one rank has found out about an input, told to all. Collective.
#pragma once

#include <string>
#include <vector>

#include "parallel/communicator.hpp"
#include "sources/columns/schema.hpp"

namespace cosink::sources {

void broadcast_strings(const Communicator& comm, std::vector<std::string>& strings, int root);
void broadcast_schema(const Communicator& comm, Schema& schema, int root);
/// Collective. Those of all ranks, in rank order.
std::vector<std::string> gather_strings(const Communicator& comm,
                                        const std::vector<std::string>& own);

}  // namespace cosink::sources
