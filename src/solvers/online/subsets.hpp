/// Leads the atoms that a compression keeps back to what their first rank knows of them. Calls are
/// collective.
#pragma once

#include "core/measure.hpp"
#include "parallel/communicator.hpp"

namespace cosink {

/// Makes the rows count the atoms over all ranks, and returns this rank's first.
Index number_rows(const Communicator& comm, Measure& shard);

/// Sends each atom to the rank whose `own_rows` include its row.
Measure sent_to_owners(const Communicator& comm, const Measure& atoms, std::size_t own_rows);

}  // namespace cosink
