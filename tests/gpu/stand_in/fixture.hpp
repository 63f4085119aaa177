#pragma once

#include <gmock/gmock.h>

#include "cosink/errors.hpp"
#include "gpu/stand_in/machine.hpp"
#include "parallel/runtime.hpp"

namespace cosink::test {

/// Each test starts on a healthy machine, and must give back all that it took.
class OnStandIn : public testing::Test {
 protected:
  void SetUp() override {
    static int serial = 0;
    machine() = {.serial = ++serial};
  }
  void TearDown() override {
    EXPECT_EQ(record.allocations, 0);
    // A link that works is kept for the next solve, with its stream.
    EXPECT_EQ(machine().streams.size(), record.communicator_sizes.size() - record.aborts);
  }

  /// What its check at the start did is left out of the record.
  std::unique_ptr<Device> open(Peers peers = {}, Backend backend = Backend::cuda) {
    peers.notice = [this](const std::string& text) { notices.push_back(text); };
    auto device = open_device({.backend = backend}, peers);
    record.bytes_uploaded = record.bytes_downloaded = 0;
    record.sweeps.clear();
    record.sweep_streams.clear();
    record.collectives.clear();
    return device;
  }

  std::vector<std::string> notices;
  test::Conditions& conditions = machine().conditions;
  Record& record = machine().record;
};

template <class Failure = Error>
auto fails_with(const std::string& text) {
  return testing::ThrowsMessage<Failure>(testing::HasSubstr(text));
}

}  // namespace cosink::test
